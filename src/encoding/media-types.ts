// The media types that each kind of resource sends and accepts.
import { hasPathVector } from '../model/metrics.js';
import type { ResourceSpec, SpecOf } from '../model/resource-spec.js';

const alto = (name: string) => `application/alto-${name}+json`;

export const MEDIA_TYPES = {
  directory: alto('directory'),
  networkMap: alto('networkmap'),
  costMap: alto('costmap'),
  endpointCost: alto('endpointcost'),
  endpointProp: alto('endpointprop'),
  propertyMap: alto('propmap'),
  cdni: alto('cdni'),
  mergePatch: 'application/merge-patch+json',
  jsonPatch: 'application/json-patch+json',
};

export interface MediaTypes {
  mediaType: string;
  /** The media type of the request body. It is absent for a resource that answers GET. */
  accepts?: string;
}

/** A path vector makes every answer of its resource multipart (RFC 9275 §7.2.1). */
export function isMultipart(spec: ResourceSpec): boolean {
  return 'offer' in spec && hasPathVector(spec.offer);
}

/** The types of patch by which an update service may send the changes of a resource (RFC 8895 §6.3). */
export function patchTypesOf({ patches }: SpecOf<'update'>, followed: ResourceSpec): string[] {
  const { mergePatch, jsonPatch } = MEDIA_TYPES;
  const format = patches?.find(({ resource }) => resource === followed.id)?.format;
  if (format) return format === 'none' ? [] : [mergePatch];
  if (followed.kind === 'network-map' && !followed.filtered) return [jsonPatch];
  return followed.kind === 'cost-map' && !followed.filtered ? [mergePatch] : [mergePatch, jsonPatch];
}

/** RFC 2045 §5.1 requires quotes around a parameter value that contains a slash. */
function multipartOf(rootType: string): string {
  return `multipart/related;type="${rootType}"`;
}

/** Returns the media types of a resource's directory entry. */
export function mediaTypesOf(spec: ResourceSpec): MediaTypes {
  const entry = (mediaType: string, input: string): MediaTypes => ({
    mediaType: isMultipart(spec) ? multipartOf(mediaType) : mediaType,
    accepts: 'filtered' in spec && !spec.filtered ? undefined : alto(input),
  });
  switch (spec.kind) {
    case 'ird':
      return { mediaType: MEDIA_TYPES.directory };
    case 'network-map':
      return entry(MEDIA_TYPES.networkMap, 'networkmapfilter');
    case 'cost-map':
      return entry(MEDIA_TYPES.costMap, 'costmapfilter');
    case 'endpoint-cost':
      return entry(MEDIA_TYPES.endpointCost, 'endpointcostparams');
    case 'endpoint-prop':
      return entry(MEDIA_TYPES.endpointProp, 'endpointpropparams');
    case 'property-map':
      return entry(MEDIA_TYPES.propertyMap, 'propmapparams');
    case 'cdni':
      return entry(MEDIA_TYPES.cdni, 'cdnifilter');
    case 'update':
      return spec.protocol === 'tips'
        ? entry(alto('tips'), 'tipsparams')
        : entry('text/event-stream', 'updatestreamparams');
  }
}
