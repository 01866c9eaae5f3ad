// Plans what concerns the directory as a whole: the cost types, the meta entries, the default network map, and the rule
// that full cost maps are unique.
import { isUtf8 } from 'node:buffer';
import type { ResourcePlan } from '../../model/build-plan.js';
import type { CostTypeConfig, MetaConfig, ResourceConfig } from '../../model/config-types.js';
import type { CostType } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import { dictionary, type Json, type JsonObject } from '../../support/json.js';
import { decodeText, parseJson } from '../../support/text.js';
import { localName } from '../../yang/schema.js';
import { invalidEntry, plannedPaths, withinEntry } from '../paths.js';
import { refuseIf } from './entry.js';

const MODES = ['numerical', 'ordinal', 'array'] as const;
const PRIVATE = 'altod-algorithm:private';
const RESERVED_META_KEYS = ['cost-types', 'default-alto-network-map'];

/** Returns the configured cost types by name. */
export function planCostTypes(entries: CostTypeConfig[]): Map<string, CostType> {
  const types = entries.map(entry => withinEntry('cost-type', entry['cost-type-name'], () => costTypeOf(entry)));
  return new Map(types.map(type => [type.name, type]));
}

function costTypeOf(entry: CostTypeConfig): CostType {
  const { 'cost-type-name': name, description } = entry;
  const mode = MODES.find(known => known === localName(entry['cost-mode']));
  if (!mode) throw new InputError(`altod has no cost mode ${quote(entry['cost-mode'])}`);
  const metric = metricOf(entry);
  refuseIf(
    (mode === 'array') !== (metric === 'ane-path'),
    'the cost mode array and the cost metric ane-path go only with each other (RFC 9275 §6.5)',
  );
  const context = costContextOf(entry['cost-context'] ?? {});
  refuseIf(
    metric === 'routingcost' && context && context.source !== 'estimation',
    'the cost-source of routingcost can only be estimation (RFC 9439 §6.3)',
  );
  return { name, mode, metric, ...(description !== undefined && { description }), ...(context && { context }) };
}

/** The cost metric as clients see it: the name of the identity, unless metric-name gives a more specific one. */
function metricOf({ 'cost-metric': identity, 'altod-algorithm:metric-name': name }: CostTypeConfig): string {
  if (identity === PRIVATE) {
    if (name?.startsWith('priv:')) return name;
    throw new InputError(`the cost metric ${PRIVATE} needs a metric-name that starts with priv:`);
  }
  const base = localName(identity);
  refuseIf(!/^[\w-]{1,32}$/.test(base), 'a cost metric has at most 32 letters, digits, - and _ (RFC 7285 §10.6)');
  if (name === undefined) return base;
  refuseIf(name.startsWith('priv:'), `the metric-name ${quote(name)} needs the cost-metric ${PRIVATE}`);
  refuseIf(!name.startsWith(`${base}:`), `the metric-name ${quote(name)} is not a form of the cost-metric ${base}`);
  refuseIf(base === 'ane-path', 'a path vector takes no statistical operator');
  return name;
}

function costContextOf(context: NonNullable<CostTypeConfig['cost-context']>): CostType['context'] {
  if (context['cost-source'] === undefined) return undefined;
  const source = localName(context['cost-source']);
  refuseIf(!/^[a-z\d]+$/i.test(source), 'a cost source has only letters and digits (RFC 9439 §3.1)');
  const { 'altod-algorithm:link': link, 'altod-algorithm:json': json, ...otherParameters } = context.parameters ?? {};
  refuseIf(
    Object.keys(otherParameters).length > 0,
    'altod serves the parameters of a cost-context only from link or json',
  );
  if (json !== undefined) return { source, parameters: parseJson(json, 'the json of the cost-context') };
  return link === undefined ? { source } : { source, parameters: { link } };
}

/** Decodes the operator's own members of the directory's "meta". YANG holds each value as JSON text in base64. */
export function planMeta(entries: MetaConfig[]): JsonObject {
  const meta = dictionary<Json>();
  for (const { 'meta-key': key, 'meta-value': value } of entries) {
    meta[key] = withinEntry('meta', key, () => {
      refuseIf(RESERVED_META_KEYS.includes(key), `altod itself writes ${key} into the directory (RFC 7285 §9.2.2)`);
      const bytes = Buffer.from(value, 'base64');
      refuseIf(!isUtf8(bytes), 'meta-value must be the base64 form of a JSON value in UTF-8');
      return parseJson(decodeText(bytes), 'meta-value, decoded from base64,');
    });
  }
  return meta;
}

/**
 * Picks the full map with is-default true, or else the first that leaves is-default unset, or else the first of all.
 */
export function defaultNetworkMap(entries: ResourceConfig[]): string | undefined {
  const maps = entries.flatMap(entry => {
    const { 'resource-id': id, 'alto-networkmap-params': params } = entry;
    return params && !params.filtered ? [{ entry, id, isDefault: params['is-default'] }] : [];
  });
  const [chosen, second] = maps.filter(map => map.isDefault);
  if (second) {
    const quotes = [chosen.entry, second.entry].flatMap(plannedPaths);
    throw invalidEntry('resource', second.id, `${quote(chosen.id)} is the default network map already`, quotes);
  }
  return (chosen ?? maps.find(map => map.isDefault === undefined) ?? maps[0])?.id;
}

/**
 * A cost type and a network map identify one full cost map (RFC 7285 §6.1). A second one is allowed only as an alias:
 * it must have the same algorithm and parameters, and be covered by a different set of update services.
 */
export function checkCostMapsUnique(resources: ResourcePlan[], entries: Map<string, ResourceConfig>): void {
  // For each resource, a key made of the ids of the update services that cover it.
  const coverage = new Map<string, string>();
  for (const { spec } of resources) {
    if (spec.kind === 'update') for (const id of spec.dependencies) coverage.set(id, `${coverage.get(id)} ${spec.id}`);
  }
  const taken = new Map<string, { first: ResourcePlan; coverages: Set<string | undefined> }>();
  for (const plan of resources) {
    const { spec } = plan;
    if (spec.kind !== 'cost-map' || spec.filtered) continue;
    const [{ mode, metric }] = spec.offer.types;
    const key = `${mode} ${metric} ${spec.networkMap}`;
    const { first, coverages } = taken.get(key) ?? { first: plan, coverages: new Set() };
    const differs = first !== plan && JSON.stringify(first.algorithm) !== JSON.stringify(plan.algorithm);
    if (differs || coverages.has(coverage.get(spec.id))) {
      const what = `${mode} ${metric} on ${quote(spec.networkMap)}`;
      const reason = `${quote(first.spec.id)} is the full cost map of ${what} already, and there may be only one`;
      const quotes = [first.spec.id, spec.id].flatMap(id => plannedPaths(entries.get(id)!));
      throw invalidEntry('resource', spec.id, `${reason} (RFC 7285 §6.1)`, quotes);
    }
    taken.set(key, { first, coverages: coverages.add(coverage.get(spec.id)) });
  }
}
