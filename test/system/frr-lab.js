// A small network of real FRR routers, with an IGP and iBGP. Each machine has namespaces of its own, and no link leads
// out of them. It needs root.
//
//   altod ── 1 ──10/30── 2 ──5─┐        Router 1 is the route reflector. Two metrics are those from the lower router
//            │                 LAN      and back. Router N has the loopbacks 192.0.2.N and 2001:db8::N, and all but the
//            50           ┌──8─┘│       first announce customerPrefix(N) in BGP.
//            │            │     12
//            4 ───20───── 3     5
import { readFileSync } from 'node:fs';
import { startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { install } from './debian.js';
import { forwardPorts, startMachine } from './machines.js';

export const AS = 64496;
export const ROUTERS = [1, 2, 3, 4, 5];
/** The two ends of the link between altod's machine and the route reflector. */
export const ALTOD_ADDRESS = '10.9.0.2';
export const REFLECTOR_ADDRESS = '10.9.0.1';

export const loopback = n => `192.0.2.${n}`;
export const customerPrefix = n => `203.0.113.${16 * n}/28`;
/** These names are equal in their first 14 characters, which is all that FRR puts into the id of an LSP. */
export const hostname = n => `backbone-router-${n}`;

const LINKS = [
  { ends: [1, 2], metrics: [10, 30] },
  { ends: [1, 4], metrics: [50, 50] },
  { ends: [3, 4], metrics: [20, 20] },
];
const LAN_METRICS = { 2: 5, 3: 8, 5: 12 };

/** The manual has a vtysh command for each IGP, and says how to add OSPF's external prefixes. */
const [ISIS_COMMANDS, OSPF_COMMANDS] = readFileSync(new URL('../../docs/link-state.md', import.meta.url), 'utf8')
  .match(/^vtysh .*/gm)
  .map(line => [...line.matchAll(/-c '(.*?)'/g)].map(([, command]) => command));
const DATABASE_COMMANDS = { isis: ISIS_COMMANDS, ospf: [...OSPF_COMMANDS, 'show ip ospf database external json'] };

function igpLines(igp, n, ports) {
  if (igp === 'isis') {
    const member = ['ip router isis core', 'ipv6 router isis core'];
    const timers = ['lsp-gen-interval 1', 'spf-interval 1'];
    return [
      ...['router isis core', 'is-type level-2-only', ...timers, `net 49.0002.0000.0000.00a${n}.00`, 'exit'],
      ...['interface lo', ...member, 'isis passive', 'exit'],
      ...ports.flatMap(({ name, metric }) => [
        `interface ${name}`,
        ...member,
        ...(name === 'lan' ? [] : ['isis network point-to-point']),
        ...[`isis metric ${metric}`, 'isis hello-interval 1', 'isis csnp-interval 2', 'exit'],
      ]),
    ];
  }
  return [
    ...['router ospf', `ospf router-id ${loopback(n)}`, 'timers throttle lsa all 100', 'timers lsa min-arrival 50'],
    ...['exit', 'interface lo', 'ip ospf area 0', 'exit'],
    ...ports.flatMap(({ name, metric }) => [
      `interface ${name}`,
      ...(name === 'lan' ? [] : ['ip ospf network point-to-point']),
      ...[`ip ospf cost ${metric}`, 'ip ospf hello-interval 1', 'ip ospf dead-interval 8', 'ip ospf area 0', 'exit'],
    ]),
  ];
}

function bgpLines(n) {
  const peers = (n === 1 ? ROUTERS.slice(1) : [1]).map(loopback);
  const ofPeers = (...settings) => peers.flatMap(peer => settings.map(setting => `neighbor ${peer} ${setting}`));
  return [
    ...[`router bgp ${AS}`, `bgp router-id ${loopback(n)}`, 'no bgp network import-check'],
    ...ofPeers(`remote-as ${AS}`, 'update-source lo', 'timers connect 2'),
    'address-family ipv4 unicast',
    ...(n === 1 ? ofPeers('route-reflector-client') : [`network ${customerPrefix(n)}`]),
  ];
}

/** Joins the machines, and returns the IGP's interfaces of each router. */
async function connectMachines({ routers, server, lanSwitch }) {
  const ports = Object.fromEntries(ROUTERS.map(n => [n, []]));
  const cable = (one, name, other, otherName) =>
    one.ip(`link add name ${name} type veth peer name ${otherName} netns /proc/${other.pid}/ns/net`);
  const bringUp = (machine, name, address) => machine.ip(`address add ${address} dev ${name}`, `link set ${name} up`);
  for (const [subnet, { ends, metrics }] of LINKS.entries()) {
    const [a, b] = ends;
    await cable(routers[a], `to${b}`, routers[b], `to${a}`);
    for (const [side, n] of ends.entries()) {
      const name = `to${ends[1 - side]}`;
      await bringUp(routers[n], name, `10.1.${subnet}.${n}/24`);
      ports[n].push({ name, metric: metrics[side] });
    }
  }
  await lanSwitch.ip('link add name switch up type bridge mcast_snooping 0');
  for (const [n, metric] of Object.entries(LAN_METRICS)) {
    await cable(lanSwitch, `port${n}`, routers[n], 'lan');
    await lanSwitch.ip(`link set port${n} master switch up`);
    await bringUp(routers[n], 'lan', `10.2.0.${n}/24`);
    ports[n].push({ name: 'lan', metric });
  }
  await cable(server, 'uplink', routers[1], 'altod');
  await bringUp(server, 'uplink', `${ALTOD_ADDRESS}/30`);
  await bringUp(routers[1], 'altod', `${REFLECTOR_ADDRESS}/30`);
  return ports;
}

/** Starts the routers with "isis" or "ospf". They take some seconds more to agree, so tests wait for what they need. */
export async function startLab(scope, igp) {
  install('frr', 'iproute2');
  const routers = {};
  for (const n of ROUTERS) routers[n] = await startMachine(scope, hostname(n));
  const server = await startMachine(scope, 'altod');
  const ports = await connectMachines({ routers, server, lanSwitch: await startMachine(scope, 'switch') });

  async function startRouter(n) {
    const router = routers[n];
    await router.ip(`address add ${loopback(n)}/32 dev lo`, `address add 2001:db8::${n}/128 dev lo`);
    const start = (name, ...flags) => router.start(`/usr/lib/frr/${name}`, '-f', '/dev/null', '-P', '0', ...flags);
    const answer = async (...names) => {
      const running = await router.show('show daemons');
      if (!names.every(name => running.includes(name))) throw new Error(`router ${n} runs only ${running}`);
    };
    start('zebra');
    await until(() => answer('zebra'));
    start(`${igp}d`);
    start('bgpd', '-M', 'bmp');
    await until(() => answer(`${igp}d`, 'bgpd'));
    await router.configure([...igpLines(igp, n, ports[n]), ...bgpLines(n)]);
  }
  await Promise.all(ROUTERS.map(startRouter));

  return {
    /** By number. Each has show(...commands) and configure(lines). */
    routers,
    /** The PID that altod makes of a router. OSPF has no host names. */
    pidOf: n => (igp === 'isis' ? hostname(n) : loopback(n).replaceAll('.', '_')),
    /** What the route reflector prints for the frr format. */
    database: () => routers[1].show(...DATABASE_COMMANDS[igp]),

    /** The routers' own metrics to each other, as { 'from to': metric } by their numbers, less that of the loopback. */
    async metrics() {
      const metrics = {};
      for (const from of ROUTERS) {
        const table = JSON.parse(await routers[from].show(`show ip route ${igp} json`));
        for (const to of ROUTERS.filter(n => n !== from)) {
          const route = table[`${loopback(to)}/32`]?.find(({ selected }) => selected);
          if (route) metrics[`${from} ${to}`] = route.metric - (igp === 'isis' ? 10 : 0);
        }
      }
      return metrics;
    },

    /** Sets the link between two routers "down" or "up". */
    setLink: (a, b, state) => routers[a].ip(`link set to${b} ${state}`),

    /** As startDaemon, on the machine next to the route reflector. Its listeners are reached as usual. */
    startAltod: options =>
      startDaemon(scope, {
        ...options,
        async launcher(daemonPorts) {
          await forwardPorts(scope, server, daemonPorts);
          return server.enterNetwork;
        },
      }),
  };
}
