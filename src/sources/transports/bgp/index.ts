// The bgp transport is a BGP speaker that only listens to its neighbours (RFC 4271, RFC 4760, RFC 9552).
import type { Transport } from '../../transport.js';
import { ListeningSource } from '../routers/listening-source.js';
import { checkSettings, type BgpParams } from './settings.js';
import { Speaker } from './speaker.js';

export const bgp: Transport<BgpParams> = {
  originLeaves: ['address', 'port', 'neighbor', 'network'],
  check: checkSettings,
  listensOn: ({ address, port }) => ({ address, port }),
  create: (params, { log }, predecessors) =>
    new ListeningSource('bgp', params, predecessors, () => new Speaker(params, log)),
};
