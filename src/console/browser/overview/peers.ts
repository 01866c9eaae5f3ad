// The Overview's tables of whom the daemon works with: BGP neighbours, partners and the other replicas.
import { h, type Child } from '../dom.js';
import { formatNumber, formatRequests, formatTime } from '../format.js';
import type { Health } from '../health.js';
import type { InstanceStatus } from '../model/instance-status.js';
import type { Neighbor, ServerState } from '../server.js';
import { badge, notice, panel, table } from '../widgets.js';

const NEIGHBOR_COLUMNS = ['Neighbour', 'Source', 'AS', 'State', 'Since', 'Routes', '#Updates', '#Bad records'];
const PARTNER_COLUMNS = ['Client', 'Roles', 'Granted resources', '#Open streams', '#Requests'];
const REPLICA_COLUMNS = ['Replica', 'State', 'Sources', '#Revision'];

export function neighborPanel({ sources }: ServerState): Child {
  const rows = sources.flatMap(
    source =>
      source['altod-stats:source-status']?.neighbor?.map(neighbor => neighborRow(source['source-id'], neighbor)) ?? [],
  );
  return rows.length > 0 && panel('BGP neighbours', table(NEIGHBOR_COLUMNS, rows));
}

function neighborRow(source: string, neighbor: Neighbor): Child[] {
  const { address, state = 'unknown', family = [] } = neighbor;
  const isUp = state === 'established';
  const partial = isUp ? ' so far' : ' kept';
  const routes = family.map(({ name, whole, routes }) => `${name} ${formatNumber(routes)}${whole ? '' : partial}`);
  return [
    [h('strong', {}, address), h('small', {}, neighbor['router-id'])],
    source,
    neighbor['remote-as']?.toString(),
    [badge(isUp ? 'good' : 'warn', state), h('small', {}, !isUp && neighbor['last-error'])],
    formatTime(neighbor['last-change']),
    routes.join(', ') || '–',
    formatNumber(neighbor['received-updates']),
    formatNumber(neighbor['bad-records']),
  ];
}

export function partnerPanel({ clients, roles, resources }: ServerState): Child {
  const streams = resources.flatMap(resource => resource['altod-stats:resource-status']?.subscription ?? []);
  const rows = clients.map(({ 'client-id': id, requests, failures }) => {
    const own = roles.filter(({ client }) => client?.includes(id)).map(role => role['role-name']);
    const granted = resources.filter(resource => resource['accepted-role']?.some(role => own.includes(role)));
    return [
      h('strong', {}, id),
      own.join(', ') || '–',
      granted.map(resource => resource['resource-id']).join(', ') || '–',
      formatNumber(streams.filter(({ client }) => client?.includes(id)).length),
      formatRequests(requests, failures),
    ];
  });
  return rows.length > 0 && panel('Partners', table(PARTNER_COLUMNS, rows));
}

export function replicaPanel({ instances: { local, replicas } = {} }: ServerState): Child {
  if (!replicas) return false;
  const all = [...(local ? [local] : []), ...(replicas.replica ?? [])];
  const newest = Math.max(...all.map(({ revision = 0 }) => revision));
  all.sort(({ name: one = '' }, { name: other = '' }) => one.localeCompare(other, 'en', { numeric: true }));
  const rows = all.map(replica => {
    const { tone, label } = replicaHealth(replica, newest);
    const troubled = replica.source?.filter(({ problem }) => problem !== undefined) ?? [];
    const problems = troubled.map(({ 'source-id': id, problem }) => h('small', {}, `${id}: ${problem}`));
    return [
      [h('strong', {}, replica.name), h('small', {}, replica === local && 'this one')],
      [badge(tone, label), h('small', {}, replica.error)],
      problems.length > 0 ? problems : 'no problem',
      replica.revision?.toString() ?? '–',
    ];
  });
  const unknown = replicas.error && notice('bad', `The other replicas are not known: ${replicas.error}`);
  return panel('Replicas', unknown, table(REPLICA_COLUMNS, rows));
}

function replicaHealth({ revision, incomplete, standby, error }: InstanceStatus, newest: number): Health {
  if (revision === undefined) return { tone: 'warn', label: 'starting' };
  if (incomplete) return { tone: 'bad', label: 'not ready' };
  if (standby) return { tone: 'warn', label: 'standby' };
  if (revision < newest) return { tone: 'warn', label: 'behind' };
  return { tone: error === undefined ? 'good' : 'warn', label: 'ready' };
}
