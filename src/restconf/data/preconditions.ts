// Entity-tags, timestamps and conditional requests (RFC 8040 §3.4.1, §3.5; RFC 9110 §13).
import type { IncomingHttpHeaders } from 'node:http';
import type { ConfigEditor } from '../../management/edit.js';
import type { RevisionView } from '../../management/revision-view.js';
import type { Path } from '../../yang/steps.js';
import { RestconfError } from '../http/errors.js';
import { ENCODINGS, type Encoding } from '../http/representation.js';

/** Checks the conditional headers of a write. Call it before the editor has applied any edit. */
export function checkPreconditions(headers: IncomingHttpHeaders, editor: ConfigEditor, path: Path): void {
  const validators = new Validators(editor.base, path);
  const exists = editor.has(path);
  validators.requireUnchanged(headers, exists);
  validators.requireNoMatch(headers, exists);
}

/** The ETag and Last-Modified of one configuration resource, as one user sees it. */
export class Validators {
  private digest: string | undefined;

  constructor(
    private readonly revision: RevisionView,
    private readonly path: Path,
  ) {}

  headers(encoding: Encoding): Record<string, string> {
    return { ETag: this.entityTag(encoding), 'Last-Modified': new Date(this.lastModified).toUTCString() };
  }

  /** Checks If-Match or If-Unmodified-Since. A tag of either encoding matches, since both stand for the same data. */
  requireUnchanged(headers: IncomingHttpHeaders, exists: boolean): void {
    const ifMatch = headers['if-match'];
    // A missing or malformed date parses as NaN, and every comparison with NaN is false.
    const hasChanged =
      ifMatch === undefined
        ? this.lastModified > Date.parse(headers['if-unmodified-since'] ?? '')
        : (ifMatch === '*' && !exists) || !this.matches(ifMatch, ENCODINGS);
    if (hasChanged) throw preconditionFailed('the resource has changed since it was read');
  }

  /** Checks If-None-Match on a write. With "*", the write may create the resource but not replace it. */
  requireNoMatch(headers: IncomingHttpHeaders, exists: boolean): void {
    const ifNoneMatch = headers['if-none-match'];
    if (ifNoneMatch !== undefined && exists && this.matchesWeakly(ifNoneMatch, ENCODINGS)) {
      throw preconditionFailed('the resource matches If-None-Match');
    }
  }

  /** Whether If-None-Match or If-Modified-Since shows that the client's copy is current. */
  isNotModified(headers: IncomingHttpHeaders, encoding: Encoding): boolean {
    const ifNoneMatch = headers['if-none-match'];
    if (ifNoneMatch !== undefined) return this.matchesWeakly(ifNoneMatch, [encoding]);
    return this.lastModified <= Date.parse(headers['if-modified-since'] ?? '');
  }

  /** The time of the datastore's last commit, rounded down to the whole seconds of an HTTP date. */
  private get lastModified(): number {
    return Math.floor(Date.parse(this.revision.time) / 1000) * 1000;
  }

  private entityTag(encoding: Encoding): string {
    this.digest ??= this.revision.digestAt(this.path);
    return `"${this.digest}-${encoding}"`;
  }

  private matches(header: string, encodings: readonly Encoding[]): boolean {
    const listed = header.split(',').map(tag => tag.trim());
    return listed.includes('*') || encodings.some(encoding => listed.includes(this.entityTag(encoding)));
  }

  /** The weak comparison of RFC 9110 §8.8.3.2. */
  private matchesWeakly(header: string, encodings: readonly Encoding[]): boolean {
    return this.matches(header.replaceAll('W/', ''), encodings);
  }
}

/** A failed "must" is also a 412 with operation-failed. The error-app-tag lets a client tell the two apart. */
function preconditionFailed(message: string): RestconfError {
  return new RestconfError(412, 'operation-failed', message, { appTag: 'precondition-failed' });
}
