// What the views have in common: their interface, links between them, and the handling of their requests.
import { h, redraw } from './dom.js';
import type { ServerState } from './server.js';
import { empty } from './widgets.js';

/** What a URL says after the name of a view, as in "#topology/core?from=west". */
export interface Link {
  subject?: string;
  params: URLSearchParams;
}

/** One page of the console. It is created once, and keeps the user's input while it is hidden. */
export interface View {
  readonly element: HTMLElement;
  /** This is called after each poll while the view is shown. The link that opened it is passed once. */
  update(server: ServerState, link?: Link): void;
}

export function linkTo(view: string, subject: string, params: Record<string, string> = {}): string {
  const query = new URLSearchParams(Object.entries(params).filter(([, value]) => value)).toString();
  return `#${view}${subject && `/${encodeURIComponent(subject)}`}${query && `?${query}`}`;
}

function parseLink(hash: string): Link & { view: string } {
  const [, view, subject = '', query] = /^#?([^/?]*)(?:\/([^?]*))?\??(.*)/s.exec(hash)!;
  // Unlike decodeURIComponent, this does not throw on a malformed escape.
  const decoded = new URLSearchParams(`subject=${subject.replace(/[&+]/g, encodeURIComponent)}`).get('subject');
  return { view, subject: decoded || undefined, params: new URLSearchParams(query) };
}

let followedHash = '';

/** Returns the link in the address bar, which the console is about to follow. */
export function followLink(): Link & { view: string } {
  followedHash = location.hash;
  return parseLink(followedHash);
}

/** Keeps the user's choices in the URL, so that a reload or a copy of it shows the same. */
export function showInUrl(view: string, subject: string, params?: Record<string, string>): void {
  const link = linkTo(view, subject, params);
  // A link that the user has just clicked must not be overwritten before it is followed.
  if (location.hash !== followedHash || parseLink(followedHash).view !== view || link === followedHash) return;
  history.replaceState(null, '', link);
  followedHash = location.hash;
}

export function waitingNotice(): HTMLElement {
  return empty('Waiting for the answer…');
}

/** Makes the console poll the server at once, after the user has changed something. */
export function announceChange(): void {
  dispatchEvent(new Event('server-changed'));
}

/** Handles requests whose responses may arrive out of order. Only the response to the latest request is used. */
export class LatestRequest {
  private latest = 0;

  constructor(private readonly onFailure: (error: unknown) => void) {}

  async handle<T>(response: Promise<T> | T, use: (response: T) => void): Promise<void> {
    const number = ++this.latest;
    try {
      const value = await response;
      if (number === this.latest) use(value);
    } catch (error) {
      if (number === this.latest) this.onFailure(error);
    }
  }
}

/** Shows a picture of the daemon's data, or else a message that says why there is none. */
export class PictureFrame {
  private readonly message = h('div');
  readonly element: HTMLElement;

  constructor(private readonly picture: HTMLElement) {
    picture.hidden = true;
    this.element = h('div', {}, this.message, picture);
  }

  /** Shows the message, or the picture if there is no message. */
  show(message?: HTMLElement): void {
    redraw(this.message, message);
    this.picture.hidden = message !== undefined;
  }
}
