// Encodes the information resource directory (RFC 7285 §9), with only the resources that one client may read.
import { isMultipart, mediaTypesOf, patchTypesOf } from '../encoding/media-types.js';
import { calendarAttributes, costTypeJson, usesOf } from '../encoding/meta.js';
import { calendarsOf } from '../model/calendars.js';
import type { CostOffer, ResourceSpec } from '../model/resource-spec.js';
import type { Resource, Snapshot } from '../model/snapshot.js';
import { dictionary } from '../support/json.js';
import { aneDefiningResources, offeredProperties } from './services/path-vector/properties.js';

/** The parts of the directory that depend on who asks for it. */
export interface DirectoryView {
  uriOf(id: string): string;
  mayRead(spec: ResourceSpec): boolean;
}

export function encodeDirectory({ catalog, resources }: Snapshot, { uriOf, mayRead }: DirectoryView): string {
  const isVisible = (id: string | undefined) => {
    const resource = id === undefined ? undefined : resources.get(id);
    return resource !== undefined && mayRead(resource.spec);
  };
  const entries = dictionary<object>();
  for (const [id, resource] of resources) {
    const { spec } = resource;
    if (!mayRead(spec)) continue;
    const { mediaType, accepts } = mediaTypesOf(spec);
    // An update service offers only what the client may read. Any other entry is invalid without all that it uses
    // (RFC 7285 §11.2.3.5), and its answers name those resources anyway.
    const uses = announcedUses(resource, resources).filter(used => spec.kind !== 'update' || isVisible(used));
    entries[id] = {
      uri: spec.kind === 'ird' ? spec.delegation : uriOf(id),
      'media-type': mediaType,
      accepts,
      capabilities: capabilitiesOf(spec, uses, resources),
      uses: uses.length > 0 || spec.kind === 'update' ? uses : undefined,
    };
  }
  const costTypes = catalog.costTypes.map(type => [
    type.name,
    { ...costTypeJson(type), description: type.description },
  ]);
  const meta = {
    ...catalog.meta,
    'cost-types': Object.fromEntries(costTypes) as object,
    'default-alto-network-map': isVisible(catalog.defaultNetworkMap) ? catalog.defaultNetworkMap : undefined,
  };
  return JSON.stringify({ meta, resources: entries });
}

/** A path vector resource also uses the property maps that define its persistent network elements. */
function announcedUses(resource: Resource, resources: Snapshot['resources']): string[] {
  const { spec } = resource;
  const uses = usesOf(spec, resources);
  return isMultipart(spec) ? [...uses, ...aneDefiningResources(resource, resources)] : uses;
}

function capabilitiesOf(spec: ResourceSpec, uses: string[], resources: Snapshot['resources']): object | undefined {
  switch (spec.kind) {
    case 'cost-map':
    case 'endpoint-cost':
      return {
        ...costCapabilities(spec.offer),
        'ane-property-names': isMultipart(spec) ? offeredProperties(spec.offer) : undefined,
      };
    case 'endpoint-prop':
      return { 'prop-types': spec.properties };
    case 'property-map':
      return { mappings: Object.fromEntries(spec.mappings) };
    case 'update': {
      const patches = uses.map(id => [id, patchTypesOf(spec, resources.get(id)!.spec).join()] as const);
      return {
        'incremental-change-media-types': Object.fromEntries(patches.filter(([, types]) => types !== '')),
        'support-stream-control': spec.protocol === 'stream' || undefined,
      };
    }
    default:
      return undefined;
  }
}

/** A capability that has its default value is left out. */
function costCapabilities(offer: CostOffer): object {
  const { types, constraints, maxCostTypes, testableNames, calendar } = offer;
  return {
    'cost-type-names': types.map(type => type.name),
    'cost-constraints': constraints || undefined,
    'max-cost-types': maxCostTypes || undefined,
    'testable-cost-type-names': testableNames.length > 0 ? testableNames : undefined,
    'calendar-attributes': calendar && calendarsOf(offer).map(each => calendarAttributes(each, each.costTypeNames)),
  };
}
