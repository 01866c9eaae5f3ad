import { formatAddress, formatPrefix, truncate } from '../../dist/model/address.js';

/** Nested prefixes of both families, each in one of the PIDs, and addresses inside, beside and far from them. */
export function randomNetwork(random, pids) {
  // Few bits vary, so that many prefixes lie within others.
  const word = (fixed, varying) => (fixed | (random.below(2 ** 32) & varying)) >>> 0;
  const address = family => ({
    family,
    words:
      family === 'ipv4'
        ? [word(0x0a000000, 0xc0810183)]
        : [word(0x3fff0000, 0x101), word(0, 0x80000001), word(0, 0x80000000), word(0, 0x83)],
  });
  const prefixes = new Map();
  const addresses = [
    { family: 'ipv4', text: '198.51.100.1' },
    { family: 'ipv6', text: '2001:db8::1' },
  ];
  for (let count = 0; count < 80; count++) {
    const family = random.pick(['ipv4', 'ipv6']);
    const inside = address(family);
    const length = family === 'ipv4' ? 8 + random.below(25) : 20 + random.below(109);
    const text = formatPrefix(truncate(inside, length));
    prefixes.set(text, { family, text, length, pid: pids[count % pids.length] });
    addresses.push({ family, text: formatAddress(random.chance(0.5) ? inside : address(family)) });
  }
  return { prefixes: [...prefixes.values()], addresses };
}
