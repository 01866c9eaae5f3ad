import { fill, h } from './dom.js';
import { mayPass } from './restconf.js';
import { failure } from './widgets.js';

/** Shows a picture of the daemon's data, or in its place the reason why there is none. */
export class Stage {
  private readonly message = h('div');
  readonly element: HTMLElement;
  private version = '';

  constructor(private readonly picture: HTMLElement) {
    picture.hidden = true;
    this.element = h('div', {}, this.message, picture);
  }

  /** Whether the picture has to be fetched, given all that it depends on. */
  isOutdated(...inputs: unknown[]): boolean {
    const earlier = this.version;
    this.version = JSON.stringify(inputs);
    return this.version !== earlier;
  }

  /** Without a message, the picture. */
  show(message?: HTMLElement): void {
    if (message?.textContent !== this.message.textContent) fill(this.message, message);
    this.picture.hidden = message !== undefined;
  }

  fail(error: unknown): void {
    if (mayPass(error)) this.version = '';
    this.show(failure(error));
  }
}
