// Path vectors (RFC 9275 §7): a cost map, and a property map of the abstract network elements (ANEs) in it.
import { createHash, randomUUID } from 'node:crypto';
import { MEDIA_TYPES } from '../../../encoding/media-types.js';
import { commaSeparated, response } from '../../../encoding/pieces.js';
import { versionTagsOf, type VersionTag } from '../../../encoding/version-tags.js';
import { hasPathVector } from '../../../model/metrics.js';
import type { CostData, RouteTable } from '../../../model/resource-data.js';
import type { CostOffer } from '../../../model/resource-spec.js';
import type { Answer, Query } from '../../answer.js';
import { invalidValue } from '../../errors.js';
import type { Fields } from '../../fields.js';
import type { CostTable } from '../costs/table.js';
import { ANE_PROPERTIES, BANDWIDTH, PERSISTENT_ID, aneDefiningResources } from './ane-properties.js';
import { keepBottlenecks } from './bottlenecks.js';
import { linksBetween, traceFlows } from './flows.js';
import { multipartAnswer } from './multipart.js';

const NAME_BYTES = 8;

/** The cost map part. */
export interface RootPart {
  mediaType: string;
  /** Of the data component. */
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

/** Writes the two parts, of which the second reads what the first found. */
class PathVectorWriter {
  private readonly routes: RouteTable;
  /** By link, for those that the answer shows. */
  private readonly names = new Map<number, string>();
  private vtag!: VersionTag;

  constructor(
    private readonly query: Query,
    private readonly root: RootPart,
    private readonly properties: Set<string>,
    private readonly seed: string,
  ) {
    this.routes = (query.resource.data as CostData).routes!;
  }

  /** "meta" comes last, since its tag is a hash of the costs. */
  *costs(hideTopology: boolean): Generator<string> {
    const { table, name, part, meta } = this.root;
    if (hasPathVector(table.question.selection)) yield* this.nameLinks(hideTopology);
    const hash = createHash('sha256').update(this.seed).update(meta);
    for (const piece of table.write(`{"${name}":{`, '}', (src, dst) => this.pathText(src, dst))) {
      hash.update(piece);
      yield piece;
    }
    this.vtag = { 'resource-id': `${this.query.resource.spec.id}.${part}`, tag: hash.digest('hex').slice(0, 32) };
    yield `,"meta":{"vtag":${JSON.stringify(this.vtag)},${meta}}}`;
  }

  *elements(): Generator<string> {
    const { resource, snapshot } = this.query;
    const defining = this.properties.has(PERSISTENT_ID) ? aneDefiningResources(resource, snapshot.resources) : [];
    const ready = defining.filter(id => snapshot.resources.get(id)!.ready);
    const meta = { 'dependent-vtags': [this.vtag, ...versionTagsOf(ready, snapshot.resources)] };
    const members = Array.from(this.names, ([link, name]) => `".ane:${name}":${this.propertiesText(link)}`);
    yield* response(meta, 'property-map', commaSeparated(members));
  }

  /** A name follows from the seed and the place of its link in the answer, so it tells nothing of the link. */
  private *nameLinks(hideTopology: boolean): Generator<string> {
    const flows = yield* traceFlows(this.routes, this.root.table);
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
    const links = linksBetween(this.routes, src, dst);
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
