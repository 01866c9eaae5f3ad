// A seeded topology: a ring of routers with one and a half random chords for each, and metrics from 1 to 100.
import { seeded } from '../../test/support/random.js';

/** Added to a link's metric to drain it: routes then avoid the link wherever they can. */
const DRAINED = 10_000;
const SAMPLED_SOURCES = 100;

export const routerName = router => `pop${router}`;

export class Backbone {
  constructor(size) {
    const random = seeded(1);
    this.routers = random.list(size, router => router);
    this.links = random.list(Math.round(2.5 * size), at => ({
      ends: at < size ? [at, (at + 1) % size] : [random.below(size), random.below(size)],
      metric: 1 + random.below(100),
    }));
    this.linksAt = this.routers.map(() => []);
    for (const link of this.links) for (const router of new Set(link.ends)) this.linksAt[router].push(link);
  }

  graphml() {
    const edge = ({ ends: [from, to], metric }) =>
      `<edge source="${routerName(from)}" target="${routerName(to)}"><data key="w">${metric}</data></edge>`;
    return [
      '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
      '<key id="w" for="edge" attr.name="metric" attr.type="int"/>',
      '<graph edgedefault="undirected">',
      ...this.routers.map(router => `<node id="${routerName(router)}"/>`),
      ...this.links.map(edge),
      '</graph></graphml>',
    ].join('\n');
  }

  /** Takes a link out of use, or puts it back. */
  toggle(link) {
    link.metric += link.metric > DRAINED ? -DRAINED : DRAINED;
  }

  /** A simple Dijkstra for verifying answers. Returns each router's cost, last link and previous router. */
  routesFrom(source) {
    const routes = this.routers.map(router => ({ cost: router === source ? 0 : Infinity }));
    const open = new Set([source]);
    while (open.size > 0) {
      let from;
      for (const router of open) if (from === undefined || routes[router].cost < routes[from].cost) from = router;
      open.delete(from);
      for (const link of this.linksAt[from]) {
        const to = link.ends[0] + link.ends[1] - from;
        const cost = routes[from].cost + link.metric;
        if (cost >= routes[to].cost) continue;
        routes[to] = { cost, link, from };
        open.add(to);
      }
    }
    return routes;
  }

  /** One row of the cost map. */
  costsFrom(source) {
    return Object.fromEntries(this.routesFrom(source).map(({ cost }, router) => [routerName(router), cost]));
  }

  /** Picks two of the links in use: the one that carries the median number of routes, and the busiest. */
  notableLinks() {
    const loads = new Map();
    for (const source of this.routers.slice(0, SAMPLED_SOURCES)) {
      const routes = this.routesFrom(Math.floor((source * this.routers.length) / SAMPLED_SOURCES));
      for (let step of routes) {
        for (; step.link; step = routes[step.from]) loads.set(step.link, (loads.get(step.link) ?? 0) + 1);
      }
    }
    const ranked = [...loads.keys()].sort((a, b) => loads.get(a) - loads.get(b));
    return { typical: ranked[ranked.length >> 1], busiest: ranked.at(-1) };
  }
}
