// Finds the data of protected resources that clients can read through another resource. It needs only the plan.
// Update services expose nothing: they ask a client for the roles of each resource that it follows.
import type { BuildPlan, ResourcePlan } from '../model/build-plan.js';
import { isDerived, splitName } from '../model/entities.js';
import { NOBODY, type ResourceSpec } from '../model/resource-spec.js';
import type { ResourceWarning } from '../model/snapshot.js';
import { quote } from '../support/errors.js';
import { memoize } from '../support/memoize.js';

/** One resource can expose any number of others, and a few are enough to show what is wrong. */
const MAX_WARNINGS = 5;

/** One kind of data in a source, such as "prefixes" or "column city". */
type Topic = string;

/** The protected resources that serve each topic, by source id and then by topic. */
type ProtectedTopics = Map<string, Map<Topic, string[]>>;

/** The warnings of each resource through which clients can read what another resource keeps from them. */
export const findExposures = memoize(({ resources }: BuildPlan): Map<string, ResourceWarning[]> => {
  const exposures = new Map<string, ResourceWarning[]>();
  if (resources.every(({ spec }) => isOpen(spec))) return exposures;
  const specs = new Map(resources.map(({ spec }) => [spec.id, spec]));
  const topics = protectedTopicsOf(resources);
  const add = (id: string, warning: ResourceWarning) => {
    const found = exposures.get(id) ?? [];
    const isKnown = found.some(({ resources: [other] }) => other === warning.resources[0]);
    if (!isKnown && found.length < MAX_WARNINGS) exposures.set(id, [...found, warning]);
  };
  for (const entry of resources) {
    const { spec } = entry;
    for (const id of spec.dependencies) {
      const dependency = specs.get(id)!;
      const shown = shownOf(dependency, spec);
      if (shown && admitsMore(spec, dependency)) add(spec.id, exposure(spec, dependency, `its ${shown}`));
      const isView = spec.kind === 'network-map';
      if (isView && isOpen(dependency) && !isOpen(spec)) add(id, exposure(dependency, spec, 'its PIDs and prefixes'));
    }
    // Resources on one source that each have roles are the usual way to serve several partners.
    if (isOpen(spec)) for (const warning of throughSources(entry, topics, specs)) add(spec.id, warning);
  }
  return exposures;
});

/** The ids of the resources that one plan protects, and that the next one lets anyone read. */
export function newlyOpen(before: BuildPlan | undefined, after: BuildPlan): string[] {
  const wasProtected = new Set(before?.resources.filter(({ spec }) => !isOpen(spec)).map(({ spec }) => spec.id));
  return after.resources.filter(({ spec }) => isOpen(spec) && wasProtected.has(spec.id)).map(({ spec }) => spec.id);
}

function isOpen({ roles }: ResourceSpec): boolean {
  return roles.length === 0;
}

/** Whether the roles let a client read `one` that may not read `other`. */
function admitsMore(one: ResourceSpec, other: ResourceSpec): boolean {
  return !isOpen(other) && (isOpen(one) || one.roles.some(role => role !== NOBODY && !other.roles.includes(role)));
}

function exposure(through: ResourceSpec, exposed: ResourceSpec, what: string, sources: string[] = []): ResourceWarning {
  const isClosed = exposed.roles.includes(NOBODY);
  const rule = isClosed ? 'is for nobody by default-access' : 'is only for its accepted roles';
  const others = isClosed ? 'some clients' : 'clients without any of them';
  const who = isOpen(through) ? 'anyone' : others;
  const message = `${quote(exposed.id)} ${rule}, but ${who} can read ${what} through ${quote(through.id)}`;
  return { cause: 'exposure', message, resources: [exposed.id], sources };
}

/** What the answers of a resource show of one of its dependencies. Endpoint costs name no PID (RFC 7285 §11.5.1.6). */
function shownOf(dependency: ResourceSpec, spec: ResourceSpec): string | undefined {
  const isMap = dependency.kind === 'network-map';
  const isOwned = (name: string) => splitName(name).owner === dependency.id;
  switch (spec.kind) {
    case 'network-map':
      return 'PIDs and prefixes';
    case 'cost-map':
    case 'cdni':
      return isMap ? 'PID names' : undefined;
    case 'endpoint-prop':
    case 'property-map':
      if (propertiesOf(spec).some(name => isOwned(name) && isDerived(name)))
        return isMap ? 'PIDs by address' : 'capabilities';
      if (spec.kind === 'property-map' && [...spec.mappings.keys()].some(isOwned))
        return isMap ? 'PID names' : 'entities';
      return undefined;
    default:
      return undefined;
  }
}

function propertiesOf(spec: ResourceSpec): string[] {
  if (spec.kind === 'property-map') return [...spec.mappings.values()].flat();
  return spec.kind === 'endpoint-prop' ? spec.properties : [];
}

function protectedTopicsOf(resources: ResourcePlan[]): ProtectedTopics {
  const bySource: ProtectedTopics = new Map();
  for (const entry of resources.filter(({ spec }) => !isOpen(spec))) {
    for (const { source } of entry.algorithm?.inputs ?? []) {
      const byTopic = bySource.get(source) ?? new Map<Topic, string[]>();
      bySource.set(source, byTopic);
      for (const topic of topicsOf(entry)) {
        const ids = byTopic.get(topic) ?? [];
        if (ids.length < MAX_WARNINGS) byTopic.set(topic, [...ids, entry.spec.id]);
      }
    }
  }
  return bySource;
}

/** Sharing a source is not enough: an open map of a topology's prefixes shows nothing of the costs on that topology. */
function throughSources(
  entry: ResourcePlan,
  topics: ProtectedTopics,
  specs: Map<string, ResourceSpec>,
): ResourceWarning[] {
  const { spec, algorithm } = entry;
  if (!algorithm?.inputs.some(({ source }) => topics.has(source))) return [];
  const shown = [...topicsOf(entry), ...impliedTopicsOf(entry)];
  return algorithm.inputs.flatMap(({ source }) =>
    shown
      .flatMap(topic => topics.get(source)?.get(topic) ?? [])
      .map(id => exposure(spec, specs.get(id)!, `its data from the source ${quote(source)}`, [source])),
  );
}

/** What a resource is there to serve from its sources. */
function topicsOf({ spec, algorithm }: ResourcePlan): Topic[] {
  // A column is matched as the algorithms match it: in any case, and without "." or "priv:".
  const column = (name: string) => `column ${name.toLowerCase().replace(/^\.?(priv:)?/, '')}`;
  switch (spec.kind) {
    case 'network-map':
      return ['prefixes', column(String(algorithm?.params['group-by']))];
    case 'cost-map':
    case 'endpoint-cost':
      return spec.offer.types.map(({ mode, metric }) => `${algorithm?.name} ${metric} ${mode}`);
    case 'cdni':
      return ['advertisement'];
    default:
      return propertiesOf(spec)
        .filter(name => !isDerived(name))
        .map(column);
  }
}

/** What else its answers reveal. Ranks follow from costs, but costs do not follow from ranks (RFC 7285 §6.1.2.2). */
function impliedTopicsOf(entry: ResourcePlan): Topic[] {
  const { spec } = entry;
  const topics = topicsOf(entry);
  if ('offer' in spec) return topics.map(topic => topic.replace(/ numerical$/, ' ordinal'));
  const listsAddresses = spec.kind === 'property-map' && (spec.mappings.has('ipv4') || spec.mappings.has('ipv6'));
  return listsAddresses && topics.length > 0 ? ['prefixes'] : [];
}
