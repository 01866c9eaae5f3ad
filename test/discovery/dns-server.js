// A DNS server on loopback that knows only NAPTR records.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const u16 = value => Buffer.of(value >> 8, value & 255);
const counted = text => Buffer.concat([Buffer.of(text.length), Buffer.from(text)]);
export const SERVER_FAILURE = 2;

function naptr({ order = 100, preference = 10, url, service = `ALTO:${url?.split(':')[0]}`, next, ...given }) {
  const { flags = 'u', regexp = `!.*!${url}!` } = given;
  const fields = next ? ['', 'ALTO:https', '', ...next.split('.'), ''] : [flags, service, regexp, ''];
  const data = Buffer.concat([u16(order), u16(preference), ...fields.map(counted)]);
  return Buffer.concat([u16(0xc00c), u16(35), u16(1), Buffer.alloc(4), u16(data.length), data]);
}

/** `zone` has the records of each name, or a response code; "*" stands for all other names. Gives the list of servers. */
export async function serveDns(scope, zone) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  scope.defer(() => socket.close());
  socket.on('message', (query, { port, address }) => {
    const labels = [];
    let at = 12;
    for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
    const found = zone[labels.join('.').toLowerCase()] ?? zone['*'] ?? 3;
    const [code, records] = Array.isArray(found) ? [0, found] : [found, []];
    const header = [query.subarray(0, 2), u16(0x8580 | code), u16(1), u16(records.length), Buffer.alloc(4)];
    socket.send(Buffer.concat([...header, query.subarray(12, at + 5), ...records.map(naptr)]), port, address);
  });
  await once(socket, 'listening');
  return [{ address: '127.0.0.1', port: socket.address().port }];
}
