import { joined } from '../../encoding/pieces.js';
import type { JsonObject } from '../../support/json.js';
import type { Answer, AnswerPart, Query } from '../answer.js';
import { invalidValue } from '../errors.js';

/** About the number of values that can be written in a millisecond. */
export const WORK_PER_PIECE = 4096;

export function refuseIfTooLarge({ maxAnswerItems }: Query, items: number, field: string): void {
  if (items <= maxAnswerItems) return;
  const reason = `the answer would count as ${items} items, and the limit is ${maxAnswerItems}: ask for less at a time`;
  throw invalidValue(field, undefined, reason);
}

/** An answer of one document. `work` is roughly the number of values that `write` has to look at. */
export class JsonAnswer implements Answer {
  constructor(
    readonly mediaType: string,
    private readonly work: number,
    private readonly write: () => Iterable<string>,
    readonly expires?: number,
  ) {}

  body(): string | Iterable<string> {
    return this.work <= WORK_PER_PIECE ? joined(this.write()) : this.write();
  }

  parts(): AnswerPart[] {
    return [{ mediaType: this.mediaType, value: JSON.parse(joined(this.write())) as JsonObject }];
  }
}
