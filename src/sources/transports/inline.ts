// The inline transport reads data that is written in the configuration itself, so it changes only with a commit.
import { InputError } from '../../support/errors.js';
import { isBinaryFormat } from '../formats/index.js';
import type { ParamsOf, Source, Transport } from '../transport.js';
import { DocumentReader } from './document-reader.js';

export const inline: Transport<ParamsOf<'inline'>> = {
  originLeaves: ['content', 'format', 'table', 'network'],
  configured: true,
  check({ format }) {
    if (isBinaryFormat(format))
      throw new InputError(`the format ${format} is binary, so it cannot be inline; use a file source`);
  },
  create: inlineSource,
};

function inlineSource(params: ParamsOf<'inline'>): Source {
  return {
    async prepare({ wasAccepted }) {
      const reading = await new DocumentReader(params).read(Buffer.from(params.content), 'inline content', wasAccepted);
      if (!reading || params['max-shrink'] === undefined) return reading;
      const warning = 'max-shrink has no effect: inline content changes only by a commit, which is never held back';
      return { ...reading, warnings: [...(reading.warnings ?? []), warning] };
    },
    start() {},
    async close() {},
  };
}
