// Answers a path vector request (RFC 9275 §7) in two parts: a cost map whose values are paths, and a property map of
// the abstract network elements (ANEs) on those paths. An ANE is one direction of a link, or a node.
import { createHash, hash, randomUUID } from 'node:crypto';
import { MEDIA_TYPES } from '../../../encoding/media-types.js';
import { versionTagsOf, type VersionTag } from '../../../encoding/meta.js';
import { commaSeparated, response } from '../../../encoding/pieces.js';
import { hasPathVector } from '../../../model/metrics.js';
import {
  ELEMENT_KEY_BYTES,
  type CostData,
  type OnDemandCostData,
  type PathElements,
} from '../../../model/resource-data.js';
import type { CostOffer } from '../../../model/resource-spec.js';
import { bytesOf } from '../../../model/shared-memory.js';
import type { Answer, Query } from '../../answer.js';
import { invalidValue } from '../../errors.js';
import type { Fields } from '../../fields.js';
import type { CostTable } from '../costs/table.js';
import { keepBottlenecks } from './bottlenecks.js';
import { traceFlows } from './flows.js';
import { multipartAnswer } from './multipart.js';
import { BANDWIDTH, PERSISTENT_ID, aneDefiningResources, definingMapOf, offeredProperties } from './properties.js';

/** The hexadecimal digits in the name of an ANE. */
const NAME_LENGTH = 16;
const NAMES_PER_PAUSE = 512;

/** The longest part resource id, which a substream id must leave room for (RFC 9275 §6.6). */
export const PROPERTY_PART = 'propmap';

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
  const offered = offeredProperties(offer);
  const unknown = properties.find(name => !offered.includes(name));
  if (unknown !== undefined) {
    throw invalidValue('ane-property-names', unknown, `this resource offers ${offered.join(', ')}`);
  }
  const seed = query.aneSeed ?? randomUUID();
  return multipartAnswer(query, root.table.work, root.expires, () => {
    const writer = new PathVectorWriter(query, root, new Set(properties), seed);
    return [
      { id: root.part, mediaType: root.mediaType, pieces: writer.costs(offer.hideTopology) },
      { id: PROPERTY_PART, mediaType: MEDIA_TYPES.propertyMap, pieces: writer.elements() },
    ];
  });
}

/** Writes the two parts of an answer. `costs` must run first, since `elements` lists those that it has named. */
class PathVectorWriter {
  private readonly routes: PathElements;
  private readonly keys: Buffer;
  /** The property maps whose persistent ids the answer may show. Each must have a tag to go with them (§7.2.6). */
  private readonly definingMaps: string[];
  /** The ANE name of each element that the answer shows. */
  private readonly names = new Map<number, string>();
  private vtag!: VersionTag;

  constructor(
    private readonly query: Query,
    private readonly root: RootPart,
    private readonly properties: Set<string>,
    private readonly seed: string,
  ) {
    this.routes = (query.resource.data as CostData | OnDemandCostData).routes!;
    this.keys = bytesOf(this.routes.keys);
    const { resources } = query.snapshot;
    const used = properties.has(PERSISTENT_ID) ? aneDefiningResources(query.resource, resources) : [];
    this.definingMaps = used.filter(id => resources.get(id)!.ready);
  }

  /** Writes the cost map. Its "meta" comes last, since its tag is a hash of the costs. */
  *costs(hideTopology: boolean): Generator<string> {
    const { table, name, part, meta } = this.root;
    if (hasPathVector(table.request.selection)) yield* this.nameElements(hideTopology);
    const digest = createHash('sha256').update(this.seed).update(meta);
    for (const piece of table.write(`{"${name}":{`, '}', (row, column) => this.pathText(row, column))) {
      digest.update(piece);
      yield piece;
    }
    this.vtag = { 'resource-id': `${this.query.resource.spec.id}.${part}`, tag: digest.digest('hex').slice(0, 32) };
    yield `,"meta":{"vtag":${JSON.stringify(this.vtag)},${meta}}}`;
  }

  /** Writes the property map of the ANEs. */
  *elements(): Generator<string> {
    const tags = versionTagsOf(this.definingMaps, this.query.snapshot.resources);
    const members = Array.from(this.names, ([element, name]) => `".ane:${name}":${this.propertiesText(element)}`);
    yield* response({ 'dependent-vtags': [this.vtag, ...tags] }, 'property-map', commaSeparated(members));
  }

  private *nameElements(hideTopology: boolean): Generator<string> {
    const flows = yield* traceFlows(this.root.table);
    if (hideTopology) yield* keepBottlenecks(flows, this.routes, element => this.persistentId(element) !== undefined);
    for (const element of flows.byLink.keys()) {
      this.names.set(element, this.nameOf(element));
      if (this.names.size % NAMES_PER_PAUSE === 0) yield '';
    }
  }

  /**
   * A name is a hash of the element's identity and the secret seed. It reveals nothing about the element, and within a
   * subscription it neither changes nor passes to another element.
   */
  private nameOf(element: number): string {
    const start = element * ELEMENT_KEY_BYTES;
    const key = this.keys.toString('hex', start, start + ELEMENT_KEY_BYTES);
    return hash('sha256', `${this.seed} ${key} ${this.routes.persistentIds.get(element) ?? ''}`).slice(0, NAME_LENGTH);
  }

  private pathText(row: number, column: number): string | undefined {
    const path = this.root.table.elementsAt(row, column);
    return path && JSON.stringify(path.map(element => this.names.get(element)).filter(name => name !== undefined));
  }

  private persistentId(element: number): string | undefined {
    const id = this.routes.persistentIds.get(element);
    return id !== undefined && this.definingMaps.includes(definingMapOf(id)) ? id : undefined;
  }

  private propertiesText(element: number): string {
    const bandwidth = this.routes.bandwidth[element];
    const shown = this.properties.has(BANDWIDTH) && !Number.isNaN(bandwidth);
    return JSON.stringify({ [BANDWIDTH]: shown ? bandwidth : undefined, [PERSISTENT_ID]: this.persistentId(element) });
  }
}
