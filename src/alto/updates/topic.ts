// One resource with one input, and its latest version as updates. All who follow the same share one topic.
import { randomUUID } from 'node:crypto';
import { mediaTypesOf, type MediaTypes } from '../../encoding/media-types.js';
import { documentPatch } from '../../encoding/patches/documents.js';
import { patchBetween } from '../../encoding/patches/values.js';
import { gather, type Payload, type Version } from '../../encoding/payload.js';
import { versionTagOf } from '../../encoding/version-tags.js';
import type { Resource, Snapshot } from '../../model/snapshot.js';
import type { Answer, AnswerPart } from '../answer.js';
import { AltoError } from '../errors.js';
import type { Site } from '../listener/site.js';
import { answerQuery } from '../queries.js';
import type { Interest } from './interest.js';

/** An input and its answer are kept as values, which take several times the room of their text. */
const MEMORY_PER_BYTE = 5;
const MEMORY_PER_TOPIC = 2048;

export interface Edition {
  /** Counts from 1. */
  serial: number;
  /** Only for a resource that answers GET. */
  tag?: string;
  full: Payload;
  /** From the edition before: one for each part that changed. Absent where `full` is smaller. */
  patches?: Payload[];
}

export type Change = Omit<Edition, 'serial'>;

/** `prepare` gives the next edition, which shows only from `publish` on, so that a feed's topics move together. */
export class Topic {
  /** Set by the first `publish`. */
  edition!: Edition;
  /** Why it cannot be followed any more. */
  ended: string | undefined;
  /** When its answer changes without a new snapshot. */
  expires = Infinity;
  /** The length of its resource's longest chain of dependencies. */
  depth = 0;
  followers = 0;
  protected readonly types: MediaTypes;
  private readonly aneSeed = randomUUID();
  /** What the next patch starts from. */
  private basis: { version?: Version; resourceVersion?: string; parts?: AnswerPart[] } = {};
  private heldBytes = 0;

  constructor(
    private readonly site: Site,
    readonly interest: Interest,
    resource: Resource,
  ) {
    this.types = mediaTypesOf(resource.spec);
  }

  /** Undefined if nothing changed. Throws an AltoError if the resource no longer takes the interest. */
  async prepare(snapshot: Snapshot): Promise<Edition | undefined> {
    const resource = snapshot.resources.get(this.interest.resourceId);
    const types = resource && mediaTypesOf(resource.spec);
    if (!resource || types?.mediaType !== this.types.mediaType || types.accepts !== this.types.accepts) {
      throw new AltoError({ code: 'E_INVALID_FIELD_VALUE', reason: 'the resource was replaced by another kind' });
    }
    this.depth = depthOf(snapshot, resource);
    if (!resource.ready) {
      [this.basis, this.expires] = [{ parts: this.basis.parts }, Infinity];
      return undefined;
    }
    const next = await this.read({ snapshot, resource });
    return next && { ...next, serial: (this.edition?.serial ?? 0) + 1 };
  }

  publish(edition: Edition): void {
    this.edition = edition;
    const { inputBytes } = this.interest;
    if (inputBytes === undefined || this.followers === 0) return;
    this.hold(MEMORY_PER_TOPIC + MEMORY_PER_BYTE * (inputBytes + edition.full.bytes.length));
  }

  /** Gives back the memory that it counts for. */
  drop(): void {
    this.hold(0);
  }

  protected read(version: Version): Promise<Change | undefined> {
    return version.resource.document ? this.readDocument(version) : this.ask(version);
  }

  /** Undefined if the answer is the same as the last. */
  protected async changeTo(answer: Answer): Promise<Change | undefined> {
    const [before, parts] = [this.basis.parts, answer.parts()];
    this.basis.parts = parts;
    const patches = before && partPatches(before, parts);
    if (patches?.length === 0) return undefined;
    const body = answer.body();
    const bytes = (await gather(typeof body === 'string' ? [body] : body))!;
    const isSmaller = patches && patches.reduce((size, patch) => size + patch.bytes.length, 0) < bytes.length;
    return { full: { mediaType: answer.mediaType, bytes }, patches: isSmaller ? patches : undefined };
  }

  private hold(bytes: number): void {
    this.site.gauges.add('followedBytes', bytes - this.heldBytes);
    this.heldBytes = bytes;
  }

  private async readDocument(version: Version): Promise<Change | undefined> {
    const before = this.basis.version;
    this.basis = { version };
    const { tag } = versionTagOf(version.resource);
    if (tag === this.edition?.tag) return undefined;
    const patch = before && (await documentPatch(before, version));
    const full = { mediaType: this.types.mediaType, bytes: version.resource.document!.body };
    return { tag, full, patches: patch && [patch] };
  }

  private async ask({ snapshot, resource }: Version): Promise<Change | undefined> {
    const now = Date.now();
    if (resource.version === this.basis.resourceVersion && now < this.expires) return undefined;
    const { input, client, serverName } = this.interest;
    const { followedItems, answerItems } = this.site.settings.limits;
    const maxAnswerItems = Math.min(followedItems, answerItems);
    const answer = answerQuery({
      snapshot,
      resource,
      input: input!,
      client,
      now,
      maxAnswerItems,
      serverName,
      aneSeed: this.aneSeed,
    });
    this.basis.resourceVersion = resource.version;
    this.expires = answer.expires ?? Infinity;
    return this.changeTo(answer);
  }
}

/** Each patch is for one part, named by a Content-ID that does not change (RFC 8895 §6.7.3). */
function partPatches(before: AnswerPart[], after: AnswerPart[]): Payload[] | undefined {
  if (before.length !== after.length || before.some((part, at) => part.contentId !== after[at].contentId))
    return undefined;
  return after.flatMap(({ value, contentId }, at) => {
    const patch = patchBetween(before[at].value, value);
    return patch ? [{ ...patch, contentId }] : [];
  });
}

function depthOf(snapshot: Snapshot, { spec }: Resource): number {
  return Math.max(0, ...spec.dependencies.map(id => 1 + depthOf(snapshot, snapshot.resources.get(id)!)));
}
