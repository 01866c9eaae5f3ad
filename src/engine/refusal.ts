import { InputError } from '../support/errors.js';

/** The entry of the configuration that is at fault. */
export interface Culprit {
  list: 'data-source' | 'resource';
  id: string;
}

/** A source cannot be read, or a resource cannot be made from its data. */
export class BuildRefusal extends InputError {
  override name = 'BuildRefusal';

  constructor(
    readonly culprit: Culprit,
    readonly reason: string,
  ) {
    super(`${culprit.list} "${culprit.id}": ${reason}`);
  }
}
