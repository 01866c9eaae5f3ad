// A topic is one resource with one input. It encodes each new version as updates, once for all its subscribers.
import { randomUUID } from 'node:crypto';
import { MEDIA_TYPES, isMultipart, mediaTypesOf, patchTypesOf, type MediaTypes } from '../../encoding/media-types.js';
import { versionTagOf } from '../../encoding/meta.js';
import { documentPatch } from '../../encoding/patches/documents.js';
import { patchBetween } from '../../encoding/patches/json.js';
import { documentPayload, gather, type Payload, type ResourceVersion } from '../../encoding/payload.js';
import type { Resource, Snapshot } from '../../model/snapshot.js';
import type { Answer, AnswerPart } from '../answer.js';
import { AltoError } from '../errors.js';
import type { WorkerContext } from '../listener/worker-context.js';
import { answerQuery } from '../queries.js';
import { aneDefiningResources } from '../services/path-vector/properties.js';
import type { SubscriptionRequest } from './subscription-request.js';

/** An input and its answer are kept as parsed values, which take several times the memory of their text. */
const MEMORY_PER_BYTE = 5;
const MEMORY_PER_TOPIC = 2048;

export interface TopicVersion {
  /** Versions are numbered from 1. */
  serial: number;
  /** The version tag. Only a resource that answers GET has one. */
  tag?: string;
  full: Payload;
  /** The patches from the previous version, one for each part that changed. Absent if `full` is smaller. */
  patches?: Payload[];
}

/** A new version before it has its serial number. */
export type TopicContent = Omit<TopicVersion, 'serial'>;

/** `prepare` computes the next version and `publish` makes it visible, so that a feed can move its topics together. */
export class Topic {
  /** The version that subscribers see. The first `publish` sets it. */
  current!: TopicVersion;
  /** Once the topic has ended, the reason that subscribers are given. */
  ended: string | undefined;
  /** The time at which its answer changes even without a new snapshot, as a cost calendar does. */
  expires = Infinity;
  /** The length of its resource's longest chain of dependencies. */
  depth = 0;
  subscriberCount = 0;
  protected readonly types: MediaTypes;
  private readonly aneSeed = randomUUID();
  /** What the next patch starts from. */
  private basis: { version?: ResourceVersion; resourceVersion?: string; parts?: AnswerPart[] } = {};
  private memoryUse = 0;

  constructor(
    private readonly context: WorkerContext,
    /** The id of the update resource. */
    private readonly service: string,
    readonly subscription: SubscriptionRequest,
    resource: Resource,
  ) {
    this.types = mediaTypesOf(resource.spec);
  }

  /** Returns undefined if nothing changed. Throws an AltoError if the resource no longer accepts the request. */
  async prepare(snapshot: Snapshot): Promise<TopicVersion | undefined> {
    const resource = snapshot.resources.get(this.subscription.resourceId);
    const types = resource && mediaTypesOf(resource.spec);
    if (!resource || types?.mediaType !== this.types.mediaType || types.accepts !== this.types.accepts) {
      throw new AltoError({ code: 'E_INVALID_FIELD_VALUE', reason: 'the resource was replaced by another kind' });
    }
    const depthsOfMaps = definingMapsOf(snapshot, resource).map(map => 1 + depthOf(snapshot, map));
    this.depth = Math.max(depthOf(snapshot, resource), ...depthsOfMaps);
    if (!resource.ready) {
      this.basis = { parts: this.basis.parts };
      this.expires = Infinity;
      return undefined;
    }
    const next = await this.read({ snapshot, resource });
    return next && { ...next, serial: (this.current?.serial ?? 0) + 1 };
  }

  publish(version: TopicVersion): void {
    this.current = version;
    const { inputBytes } = this.subscription;
    if (inputBytes === undefined || this.subscriberCount === 0) return;
    this.setMemoryUse(MEMORY_PER_TOPIC + MEMORY_PER_BYTE * (inputBytes + version.full.bytes.length));
  }

  /** The patches that lead to a version, unless they are of a type that the directory does not announce at present. */
  patchesTo({ patches }: TopicVersion): Payload[] | undefined {
    const announced = this.patchTypes;
    return patches?.every(({ mediaType }) => announced.includes(mediaType)) ? patches : undefined;
  }

  /** Stops counting the topic against max-followed-memory. */
  drop(): void {
    this.setMemoryUse(0);
  }

  protected read(version: ResourceVersion): Promise<TopicContent | undefined> {
    return version.resource.document ? this.readDocument(version) : this.readQuery(version);
  }

  /** Encodes an answer as a new version. Returns undefined if it equals the previous answer. */
  protected async contentOf(answer: Answer): Promise<TopicContent | undefined> {
    // The body comes first: it computes any routes that are not cached in turns, which `parts` would do all at once.
    const body = answer.body();
    const bytes = (await gather(typeof body === 'string' ? [body] : body))!;
    const before = this.basis.parts;
    const parts = answer.parts();
    this.basis.parts = parts;
    const patches = before && partPatches(before, parts, this.prefersMerge);
    if (patches?.length === 0) return undefined;
    const isSmaller = patches && patches.reduce((size, patch) => size + patch.bytes.length, 0) < bytes.length;
    return { full: { mediaType: answer.mediaType, bytes }, patches: isSmaller ? patches : undefined };
  }

  private get patchTypes(): string[] {
    const { resources } = this.context.service.snapshot;
    const service = resources.get(this.service)?.spec;
    const followed = resources.get(this.subscription.resourceId)?.spec;
    return service?.kind === 'update' && followed ? patchTypesOf(service, followed) : [];
  }

  private get prefersMerge(): boolean {
    return !this.patchTypes.includes(MEDIA_TYPES.jsonPatch);
  }

  private setMemoryUse(bytes: number): void {
    this.context.gauges.add('followedBytes', bytes - this.memoryUse);
    this.memoryUse = bytes;
  }

  private async readDocument(version: ResourceVersion): Promise<TopicContent | undefined> {
    const before = this.basis.version;
    this.basis = { version };
    const { tag } = versionTagOf(version.resource);
    if (tag === this.current?.tag) return undefined;
    const patch =
      before && this.patchTypes.length > 0 ? await documentPatch(before, version, this.prefersMerge) : undefined;
    const full = documentPayload(this.types.mediaType, version.resource.document!);
    return { tag, full, patches: patch && [patch] };
  }

  private async readQuery({ snapshot, resource }: ResourceVersion): Promise<TopicContent | undefined> {
    const now = Date.now();
    const version = [resource, ...definingMapsOf(snapshot, resource)].map(each => each.version).join();
    if (version === this.basis.resourceVersion && now < this.expires) return undefined;
    const { input, client, serverName } = this.subscription;
    const { followedItems, answerItems } = this.context.settings.limits;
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
    this.basis.resourceVersion = version;
    this.expires = answer.expires ?? Infinity;
    return this.contentOf(answer);
  }
}

/** Each patch is for one part, named by a Content-ID that does not change (RFC 8895 §6.7.3). */
function partPatches(before: AnswerPart[], after: AnswerPart[], preferMerge: boolean): Payload[] | undefined {
  if (before.length !== after.length || before.some((part, at) => part.contentId !== after[at].contentId))
    return undefined;
  return after.flatMap(({ value, contentId }, at) => {
    const patch = patchBetween(before[at].value, value, preferMerge);
    return patch ? [{ ...patch, contentId }] : [];
  });
}

/** A path vector has the tags of these property maps, also of those that are not among its dependencies. */
function definingMapsOf({ resources }: Snapshot, resource: Resource): Resource[] {
  return isMultipart(resource.spec) ? aneDefiningResources(resource, resources).map(id => resources.get(id)!) : [];
}

function depthOf(snapshot: Snapshot, { spec }: Resource): number {
  return Math.max(0, ...spec.dependencies.map(id => 1 + depthOf(snapshot, snapshot.resources.get(id)!)));
}
