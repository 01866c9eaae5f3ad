// "altod status": prints the health and the request counts of the server, its resources and its sources.
import type { OverridesConfig } from '../../model/config-types.js';
import { warningsOf, type Warned } from '../../model/warnings.js';
import { InputError } from '../../support/errors.js';
import { printable } from '../../support/printable.js';
import { parsePath } from '../../yang/path.js';
import { localName } from '../../yang/schema.js';
import { ResponseError, type DaemonClient } from '../remote/client.js';
import { EXIT_FINDINGS, type OutputFlags } from '../remote/command.js';
import { acceptanceHint, readSettledInstances } from '../remote/instances.js';
import { describePending, readRevisions, type Revisions } from '../remote/revisions.js';
import { ALTO_SERVER } from '../remote/short-path.js';
import { localTime, print, printJson, formatTable } from '../terminal.js';
import { formatWarnings } from '../warnings.js';
import { sessionTables, summarizeSessions, type SessionState } from './neighbors.js';
import { describeNetconf, readNetconf, type NetconfSummary } from './netconf.js';
import { describeOverrides } from './overrides.js';
import { STANDBY_NOTE, replicaProblems, replicaTable, summarizeInstances, type InstancesSummary } from './replicas.js';

const FIELDS = [
  'altod-stats:server-status',
  'altod-listener:maintenance',
  'ietf-alto-stats:server-level-stats',
  'ietf-alto-stats:server-level-monitor-config',
  'resource(resource-id;resource-type;ietf-alto-stats:resource-level-stats;altod-stats:resource-status)',
  'data-source(source-id;source-type;altod-source:overrides;altod-stats:source-status)',
].join(';');

/** Every leaf is optional, because NACM may hide it. 64-bit counters are strings (RFC 7951 §6.1). */
type Leaves = Partial<Record<string, string>>;

type WithDatasets = { 'served-dataset'?: Leaves[] };
type Maintenance = { 'retry-after'?: number; redirect?: string };

interface ServerState {
  'altod-listener:maintenance'?: Maintenance;
  'altod-stats:server-status'?: Leaves & { 'directory-url'?: string[] };
  'ietf-alto-stats:server-level-stats'?: Leaves;
  'ietf-alto-stats:server-level-monitor-config'?: Leaves;
  resource?: {
    'resource-id': string;
    'resource-type'?: string;
    'ietf-alto-stats:resource-level-stats'?: Leaves;
    'altod-stats:resource-status'?: Leaves & Warned & { ready?: boolean };
  }[];
  'data-source'?: {
    'source-id': string;
    'source-type'?: string;
    'altod-source:overrides'?: OverridesConfig;
    'altod-stats:source-status'?: Leaves & WithDatasets & Warned & SessionState;
  }[];
}

type Status = ReturnType<typeof summarize> & InstancesSummary & NetconfSummary;

export async function status(daemon: DaemonClient, { json }: OutputFlags): Promise<void> {
  const instances = { ...summarizeInstances(await readSettledInstances(daemon)), ...(await readNetconf(daemon)) };
  const query = { fields: FIELDS, 'with-defaults': 'report-all' };
  const state = await daemon.read(parsePath(daemon.schema, ALTO_SERVER), query).catch(error => {
    if (!(error instanceof ResponseError) || error.status !== 404) throw error;
  });
  const revisions = await readRevisions(daemon).catch(error => {
    if (!(error instanceof ResponseError)) throw error;
  });
  const pending = revisions?.['pending-confirmation'];
  if (state === undefined) return reportUnconfigured(revisions, instances, json);
  const summary = { ...summarize(state as ServerState), ...instances };
  const problems = problemsOf(summary);
  if (problems.length > 0) process.exitCode = EXIT_FINDINGS;
  if (json) return printJson({ healthy: problems.length === 0, ...summary, 'pending-confirmation': pending });
  const notes = [...problems, ...(pending ? [describePending(pending)] : [])].map(line => `${printable(line)}\n`);
  const foot = notes.join('') + formatWarnings(summary.warnings);
  print([headOf(summary), ...tablesOf(summary), foot].filter(Boolean).join('\n'));
}

/** The server's status is inside ietf-alto:alto, which does not exist until a daemon is configured. */
function reportUnconfigured(
  revisions: Revisions | void,
  instances: InstancesSummary & NetconfSummary,
  json?: boolean,
): void {
  const { current: revision, 'pending-confirmation': pending } = revisions ?? {};
  const nothing = { 'directory-urls': [], resources: [], sources: [], warnings: [] };
  const problems = replicaProblems(instances);
  if (problems.length > 0) process.exitCode = EXIT_FINDINGS;
  if (json)
    return printJson({
      healthy: problems.length === 0,
      revision,
      ...nothing,
      ...instances,
      'pending-confirmation': pending,
    });
  print('altod is running, and no ALTO service is configured. "altod apply FILE" configures one.');
  const { header, rows } = replicaTable(instances);
  if (instances.netconf) print(describeNetconf(instances));
  if (instances.standby) print(STANDBY_NOTE);
  if (rows.length > 0) print(formatTable(header, rows));
  for (const problem of problems) print(printable(problem));
  if (pending) print(describePending(pending));
}

const numberOf = (text?: string) => (text === undefined ? undefined : Number(text));

function summarize(state: ServerState) {
  const { 'altod-stats:server-status': server, 'ietf-alto-stats:server-level-stats': totals = {} } = state;
  if (!server) throw new InputError("the access rules do not let this user read the server's status");
  const window = Number(state['ietf-alto-stats:server-level-monitor-config']?.['time-window-size'] ?? Infinity);
  const requestsOf = (stats: Leaves, prefix: string) => {
    const age = (Number(stats['last-report-time']) - Number(stats['discontinuity-time'])) / 100;
    // The timestamps are 32-bit hundredths of a second. The age is negative if they have wrapped around.
    const rate = Number(stats[`${prefix}-last-req`]) / Math.max(1, age >= 0 ? Math.min(window, age) : window);
    const requests = numberOf(stats[`${prefix}-req`]);
    const failures = numberOf(stats[`${prefix}-fail`]);
    return { requests, failures, 'requests-per-second': Number.isNaN(rate) ? undefined : Math.round(rate * 100) / 100 };
  };
  return {
    version: server.version,
    'start-time': server['start-time'],
    revision: numberOf(server.revision),
    'directory-urls': server['directory-url'] ?? [],
    'store-error': server['store-error'],
    maintenance: state['altod-listener:maintenance'],
    ...requestsOf(totals, 'num-total'),
    resources: (state.resource ?? []).map(entry => {
      const { 'altod-stats:resource-status': { ready, error, tag } = {} } = entry;
      const stats = entry['ietf-alto-stats:resource-level-stats'] ?? {};
      const updates = numberOf(stats['num-res-upd']);
      const bytes = numberOf(stats['res-enc-size']);
      const type = localName(entry['resource-type'] ?? '');
      return { id: entry['resource-id'], type, ready, error, tag, updates, bytes, ...requestsOf(stats, 'num-res') };
    }),
    sources: (state['data-source'] ?? []).map(entry => {
      const leaves = entry['altod-stats:source-status'] ?? {};
      const { health, format, 'last-success': success, 'last-error': error } = leaves;
      const records = numberOf(leaves.records);
      const datasets = leaves['served-dataset']?.map(each => ({ kind: each.kind, records: numberOf(each.records) }));
      const skipped = numberOf(leaves['skipped-records']);
      const id = entry['source-id'];
      const type = localName(entry['source-type'] ?? '');
      const overrides = entry['altod-source:overrides'];
      const sessions = summarizeSessions(entry['altod-stats:source-status']);
      return {
        id,
        type,
        health,
        format,
        records,
        datasets,
        skipped,
        'last-success': success,
        'last-error': error,
        'awaits-acceptance': leaves['awaits-acceptance'] === undefined ? undefined : true,
        overrides: overrides?.node || overrides?.link ? overrides : undefined,
        ...sessions,
      };
    }),
    warnings: warningsOf(state['data-source'], state.resource),
  };
}

function describeMaintenance({ redirect }: Maintenance): string {
  const fate = redirect === undefined ? 'is refused with 503' : `is redirected to ${printable(redirect)}`;
  return `In maintenance: every ALTO request ${fate}. "altod delete maintenance" ends it.\n`;
}

function problemsOf(summary: Status): string[] {
  const { 'store-error': storeError, resources, sources } = summary;
  const unhealthy = sources.filter(({ health = 'healthy' }) => health !== 'healthy');
  const unready = resources.filter(({ ready }) => ready === false);
  return [
    ...(storeError ? [`Storage: ${storeError}`] : []),
    ...replicaProblems(summary, storeError),
    ...unhealthy.map(
      ({ id, health, 'last-error': error = 'no data yet', 'awaits-acceptance': isHeld }) =>
        `Source ${id} (${health}): ${error}${isHeld ? acceptanceHint(id) : ''}`,
    ),
    ...unready.map(({ id, error = 'it waits for data' }) => `Resource ${id} answers 503: ${error}`),
  ];
}

function headOf(summary: Status): string {
  const { version, revision, 'start-time': started, 'directory-urls': urls, requests = 0, failures = 0 } = summary;
  return (
    `altod ${version}, revision ${revision}, up since ${started && localTime(started)}\n` +
    `Directory: ${urls.join(', ') || 'none, as no ALTO listener is configured'}\n` +
    describeNetconf(summary) +
    (summary.maintenance ? describeMaintenance(summary.maintenance) : '') +
    (summary.standby ? STANDBY_NOTE : '') +
    summary.sources.map(({ id, overrides }) => describeOverrides(id, overrides)).join('') +
    `Requests: ${requests}, of which ${failures} failed; lately ${summary['requests-per-second'] ?? 0} a second\n`
  );
}

function tablesOf(summary: Status): string[] {
  const { resources, sources } = summary;
  const resourceRows = resources.map(({ id, type, ready, tag, updates, bytes, requests, failures, ...rest }) => {
    const state = ready === undefined ? undefined : ready ? 'ready' : 'unavailable';
    return [id, type, state, tag?.slice(0, 8), updates, bytes, requests, failures, rest['requests-per-second']];
  });
  const sourceRows = sources.map(
    ({ id, type, health, format, records, datasets = [], skipped, 'last-success': success }) => {
      const counts = datasets.length > 1 ? datasets.map(each => `${each.kind} ${each.records}`).join(', ') : records;
      return [id, type, health, format, counts, skipped, success && localTime(success)];
    },
  );
  const tables = [
    {
      header: ['RESOURCE', 'TYPE', 'STATE', 'TAG', 'UPDATES', 'BYTES', 'REQUESTS', 'FAILED', 'REQ/S'],
      rows: resourceRows,
    },
    { header: ['SOURCE', 'TYPE', 'HEALTH', 'FORMAT', 'RECORDS', 'SKIPPED', 'LAST SUCCESS'], rows: sourceRows },
    ...sessionTables(sources),
    replicaTable(summary),
  ];
  return tables.filter(({ rows }) => rows.length > 0).map(({ header, rows }) => formatTable(header, rows));
}
