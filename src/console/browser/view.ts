// What the views have in common: their interface, links between them, and the handling of their requests.
import { fill, h } from './dom.js';
import { isTransient } from './restconf.js';
import type { ServerState } from './server.js';
import { errorNotice } from './widgets.js';

/** One page of the console. It is created once, and keeps the user's input while it is hidden. */
export interface View {
  readonly element: HTMLElement;
  /** This is called after each poll while the view is shown. "subject" is passed once, from the link that opened it. */
  update(server: ServerState, subject?: string): void;
}

export function linkTo(view: string, subject: string): string {
  return `#${view}/${encodeURIComponent(subject)}`;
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
  private version = '';

  constructor(private readonly picture: HTMLElement) {
    picture.hidden = true;
    this.element = h('div', {}, this.message, picture);
  }

  /** Records the inputs that the picture depends on, and tells whether they differ from those of the last call. */
  isOutdated(...inputs: unknown[]): boolean {
    const earlier = this.version;
    this.version = JSON.stringify(inputs);
    return this.version !== earlier;
  }

  /** Shows the message, or the picture if there is no message. */
  show(message?: HTMLElement): void {
    if (message?.textContent !== this.message.textContent) fill(this.message, message);
    this.picture.hidden = message !== undefined;
  }

  fail(error: unknown): void {
    if (isTransient(error)) this.version = '';
    this.show(errorNotice(error));
  }
}
