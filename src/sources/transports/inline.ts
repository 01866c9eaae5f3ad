import type { ParamsOf, Source } from '../transport.js';
import { Reader } from './reader.js';

export function inlineSource(params: ParamsOf<'inline'>): Source {
  return {
    prepare: () => new Reader(params).read(Buffer.from(params.content), 'inline content'),
    start() {},
    async close() {},
  };
}
