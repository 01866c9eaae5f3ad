// Entity-tags, timestamps and conditional requests (RFC 8040 §3.4.1, §3.5; RFC 9110 §13).
import { createHash } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Revision } from '../../datastore/datastore.js';
import { getAt } from '../../yang/edit.js';
import { isWholeList, nodeAt, type Path } from '../../yang/path.js';
import type { Tree, Value } from '../../yang/tree.js';
import { instancesOf, type Instance } from '../../yang/walk.js';
import type { Access } from '../access/access.js';
import { RestconfError } from '../http/error.js';
import { ENCODINGS, type Encoding } from '../http/representation.js';

/** The instances that a path names, with only what the user may see of them. */
export function visibleAt(access: Access, tree: Tree, path: Path): Instance[] {
  const [node, value] = [nodeAt(access.schema, path), getAt(tree, path)];
  if (value === undefined || !access.mayRead(path.slice(0, -1))) return [];
  const all = isWholeList(path) ? instancesOf(node, path.slice(0, -1), value) : [{ node, path, value }];
  return all.map(instance => ({ ...instance, value: access.filter(instance) })).filter(hasValue);
}

function hasValue(instance: Omit<Instance, 'value'> & { value: Value | undefined }): instance is Instance {
  return instance.value !== undefined;
}

/** Of one configuration resource, for one user. */
export class Validators {
  private hash: string | undefined;

  constructor(
    private readonly revision: Revision,
    private readonly access: Access,
    private readonly path: Path,
  ) {}

  headers(encoding: Encoding): Record<string, string> {
    return { ETag: this.tag(encoding), 'Last-Modified': new Date(this.modified).toUTCString() };
  }

  /** If-Match and If-Unmodified-Since. A tag from either encoding will do, since both stand for the same data. */
  requireUnchanged(headers: IncomingHttpHeaders, exists: boolean): void {
    const wanted = headers['if-match'];
    const holds =
      wanted === undefined
        ? !(this.modified > Date.parse(headers['if-unmodified-since'] ?? ''))
        : (exists || wanted !== '*') && this.isListed(wanted, ENCODINGS);
    if (!holds) throw preconditionFailed('the resource has changed since it was read');
  }

  /** If-None-Match on an edit: with "*", it creates and never replaces. */
  requireNoMatch({ 'if-none-match': known }: IncomingHttpHeaders, exists: boolean): void {
    if (known === undefined || !exists || !this.isListed(known.replaceAll('W/', ''), ENCODINGS)) return;
    throw preconditionFailed('the resource matches If-None-Match');
  }

  /** If-None-Match and If-Modified-Since on a retrieval. */
  isKnownToClient(headers: IncomingHttpHeaders, encoding: Encoding): boolean {
    const known = headers['if-none-match'];
    if (known !== undefined) return this.isListed(known.replaceAll('W/', ''), [encoding]);
    return this.modified <= Date.parse(headers['if-modified-since'] ?? '');
  }

  /** That of the datastore, in the whole seconds of an HTTP date. */
  private get modified(): number {
    return Math.floor(Date.parse(this.revision.time) / 1000) * 1000;
  }

  /** A hash of what the user may read, so it tells nothing of the rest, and is the same on every replica. */
  private tag(encoding: Encoding): string {
    this.hash ??= createHash('sha256')
      .update(JSON.stringify(visibleAt(this.access, this.revision.config, this.path).map(({ value }) => value)))
      .digest('hex')
      .slice(0, 32);
    return `"${this.hash}-${encoding}"`;
  }

  private isListed(header: string, encodings: readonly Encoding[]): boolean {
    const listed = header.split(',').map(tag => tag.trim());
    return listed.includes('*') || encodings.some(encoding => listed.includes(this.tag(encoding)));
  }
}

/** The application tag tells it from a failed "must", which is a 412 with operation-failed too. */
function preconditionFailed(message: string): RestconfError {
  return new RestconfError(412, 'operation-failed', message, { appTag: 'precondition-failed' });
}
