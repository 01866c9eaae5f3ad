// The state of ietf-restconf-monitoring (RFC 8040 §9) and of ietf-netconf-acm.
import { NACM } from './access/rules.js';
import type { StateSource } from './data/read.js';
import type { EventLog } from './events/log.js';
import { streamPath } from './events/stream.js';
import { ENCODINGS } from './http/representation.js';
import type { Denials } from './services.js';

const MONITORING = 'ietf-restconf-monitoring:restconf-state';

const CAPABILITIES = [
  'defaults:1.0?basic-mode=explicit',
  'depth:1.0',
  'fields:1.0',
  'filter:1.0',
  'replay:1.0',
  'with-defaults:1.0',
  'with-operational-defaults:1.0',
  'with-origin:1.0',
  'yang-patch:1.0',
].map(name => `urn:ietf:params:restconf:capability:${name}`);

export function monitoringState(events: EventLog): StateSource {
  return {
    member: MONITORING,
    read(_, { origin }) {
      const stream = {
        name: 'NETCONF',
        description: 'Every notification of this instance',
        'replay-support': true,
        'replay-log-creation-time': events.created,
        access: ENCODINGS.map(encoding => ({ encoding, location: origin + streamPath(encoding) })),
      };
      return { [MONITORING]: { capabilities: { capability: CAPABILITIES }, streams: { stream: [stream] } } };
    },
  };
}

export function denialState(denials: Denials): StateSource {
  return { member: NACM, read: () => ({ [NACM]: { ...denials } }) };
}
