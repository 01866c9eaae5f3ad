import type { Server } from './server.js';

/** One page of the console. It is made once, and keeps what the user has typed and chosen while it is hidden. */
export interface View {
  readonly element: HTMLElement;
  /** Called while the view is shown, with each new reading. "subject" comes once, from the link that led here. */
  update(server: Server, subject?: string): void;
}

export function linkTo(view: string, subject: string): string {
  return `#${view}/${encodeURIComponent(subject)}`;
}

/** Has the server read at once, after a change that the user made. */
export function announceChange(): void {
  dispatchEvent(new Event('server-changed'));
}
