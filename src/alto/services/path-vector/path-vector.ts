// Answers a path vector request (RFC 9275 §7) in two parts: a cost map whose values are paths, and a property map of
// the abstract network elements (ANEs) on those paths. Each ANE is one directed link.
import { createHash, randomUUID } from 'node:crypto';
import { MEDIA_TYPES } from '../../../encoding/media-types.js';
import { versionTagsOf, type Resources, type VersionTag } from '../../../encoding/meta.js';
import { commaSeparated, response } from '../../../encoding/pieces.js';
import { hasPathVector } from '../../../model/metrics.js';
import type { CostData, LinkProperties, OnDemandCostData } from '../../../model/resource-data.js';
import type { CostOffer } from '../../../model/resource-spec.js';
import type { Resource } from '../../../model/snapshot.js';
import type { Answer, Query } from '../../answer.js';
import { invalidValue } from '../../errors.js';
import type { Fields } from '../../fields.js';
import type { CostTable } from '../costs/table.js';
import { keepBottlenecks } from './bottlenecks.js';
import { traceFlows } from './flows.js';
import { multipartAnswer } from './multipart.js';

/** The length of the random name of an ANE, before it is written in hexadecimal. */
const NAME_BYTES = 8;

const BANDWIDTH = 'max-reservable-bandwidth';
const PERSISTENT_ID = 'persistent-entity-id';
/** The properties that a client can request for an ANE (RFC 9275 §6.4). */
export const ANE_PROPERTIES = [BANDWIDTH, PERSISTENT_ID];

/**
 * Returns the property maps that define the persistent ANEs of a resource: its dependencies, and those its links name.
 */
export function aneDefiningResources({ spec, data }: Resource, resources: Resources): string[] {
  const ids = new Set(spec.dependencies);
  const persistentIds = data && 'routes' in data ? data.routes?.persistentIds.values() : undefined;
  for (const entity of persistentIds ?? []) ids.add(entity.split('.', 1)[0]);
  return [...ids].filter(id => resources.get(id)?.spec.kind === 'property-map');
}

/** The first part of the answer, which holds the costs. */
export interface RootPart {
  mediaType: string;
  /** The name of the data component. */
  name: string;
  /** The part resource id (RFC 9275 §6.6). */
  part: string;
  table: CostTable;
  /** The members of "meta" besides the version tag, as JSON text. */
  meta: string;
  expires: number | undefined;
}

export function answerPathVector(query: Query, request: Fields, offer: CostOffer, root: RootPart): Answer {
  const properties = request.optionalStrings('ane-property-names');
  const unknown = properties.find(name => !ANE_PROPERTIES.includes(name));
  if (unknown !== undefined) {
    throw invalidValue('ane-property-names', unknown, `this resource offers ${ANE_PROPERTIES.join(', ')}`);
  }
  const seed = query.aneSeed ?? randomUUID();
  return multipartAnswer(query, root.table.work, root.expires, () => {
    const writer = new PathVectorWriter(query, root, new Set(properties), seed);
    return [
      { id: root.part, mediaType: root.mediaType, pieces: writer.costs(offer.hideTopology) },
      { id: 'propmap', mediaType: MEDIA_TYPES.propertyMap, pieces: writer.elements() },
    ];
  });
}

/** Writes the two parts of an answer. `costs` must run first, since `elements` lists the links that it has named. */
class PathVectorWriter {
  private readonly routes: LinkProperties;
  /** The ANE name of each link that the answer shows. */
  private readonly names = new Map<number, string>();
  private vtag!: VersionTag;

  constructor(
    private readonly query: Query,
    private readonly root: RootPart,
    private readonly properties: Set<string>,
    private readonly seed: string,
  ) {
    this.routes = (query.resource.data as CostData | OnDemandCostData).routes!;
  }

  /** Writes the cost map. Its "meta" comes last, since its tag is a hash of the costs. */
  *costs(hideTopology: boolean): Generator<string> {
    const { table, name, part, meta } = this.root;
    if (hasPathVector(table.request.selection)) yield* this.nameLinks(hideTopology);
    const hash = createHash('sha256').update(this.seed).update(meta);
    for (const piece of table.write(`{"${name}":{`, '}', (src, dst) => this.pathText(src, dst))) {
      hash.update(piece);
      yield piece;
    }
    this.vtag = { 'resource-id': `${this.query.resource.spec.id}.${part}`, tag: hash.digest('hex').slice(0, 32) };
    yield `,"meta":{"vtag":${JSON.stringify(this.vtag)},${meta}}}`;
  }

  /** Writes the property map of the ANEs. */
  *elements(): Generator<string> {
    const { resource, snapshot } = this.query;
    const defining = this.properties.has(PERSISTENT_ID) ? aneDefiningResources(resource, snapshot.resources) : [];
    const ready = defining.filter(id => snapshot.resources.get(id)!.ready);
    const meta = { 'dependent-vtags': [this.vtag, ...versionTagsOf(ready, snapshot.resources)] };
    const members = Array.from(this.names, ([link, name]) => `".ane:${name}":${this.propertiesText(link)}`);
    yield* response(meta, 'property-map', commaSeparated(members));
  }

  /**
   * Names each link from the seed and its position in the answer alone, so that a name reveals nothing about the link.
   */
  private *nameLinks(hideTopology: boolean): Generator<string> {
    const flows = yield* traceFlows(this.root.table);
    if (hideTopology)
      yield* keepBottlenecks(flows, this.routes.bandwidth, link => this.persistentId(link) !== undefined);
    const outputLength = NAME_BYTES * (flows.byLink.size + 1);
    const bytes = createHash('shake256', { outputLength }).update(this.seed).digest();
    for (const link of flows.byLink.keys()) {
      const start = NAME_BYTES * this.names.size;
      this.names.set(link, bytes.toString('hex', start, start + NAME_BYTES));
    }
  }

  private pathText(src: number, dst: number): string | undefined {
    const links = this.root.table.linksBetween(src, dst);
    return links && JSON.stringify(links.map(link => this.names.get(link)).filter(name => name !== undefined));
  }

  private persistentId(link: number): string | undefined {
    return this.properties.has(PERSISTENT_ID) ? this.routes.persistentIds.get(link) : undefined;
  }

  private propertiesText(link: number): string {
    const bandwidth = this.routes.bandwidth[link];
    const shown = this.properties.has(BANDWIDTH) && !Number.isNaN(bandwidth);
    return JSON.stringify({ [BANDWIDTH]: shown ? bandwidth : undefined, [PERSISTENT_ID]: this.persistentId(link) });
  }
}
