// The bmp transport is a passive BMP station (RFC 7854).
import type { Transport } from '../../transport.js';
import { ListeningSource } from '../routers/listening-source.js';
import { Station, type BmpParams } from './station.js';

export const bmp: Transport<BmpParams> = {
  originLeaves: ['address', 'port', 'policy', 'route-distinguisher', 'network'],
  listensOn: ({ address, port }) => ({ address, port }),
  create: (params, { log }, predecessors) =>
    new ListeningSource('bmp', params, predecessors, () => new Station(params, log)),
};
