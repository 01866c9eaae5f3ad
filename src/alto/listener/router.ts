// The way of every request: limits, login, roles, method and input, then its route's answer.
import { collectBody } from '../../support/http-body.js';
import type { Json } from '../../support/json.js';
import { Logins } from '../../support/login.js';
import type { RateLimiter } from '../../support/rate-limit.js';
import { loginNeeded } from './access.js';
import type { Exchange } from './exchange.js';
import { Refusal, tryLater } from './refusal.js';
import { checkInputType, parseInput } from './request-input.js';
import type { Route } from './route.js';
import { Routes, type UpdateRoutes } from './routes.js';
import type { Site } from './site.js';

const LOGGED_FAILURES_A_SECOND = 20;
/** Its client expects the errors of TIPS even after the TIPS resource has gone (RFC 9569 §7.2). */
const VIEW_PATH = /^\/resources\/[^/]+\/views\//;

export class Router {
  private readonly logins = new Logins(user => this.site.settings.access.hashes.get(user));
  private routes: Routes;
  private generation = 0;

  constructor(
    private readonly site: Site,
    private readonly rates: RateLimiter,
    private readonly updateRoutes: UpdateRoutes,
  ) {
    this.routes = new Routes(site, updateRoutes);
  }

  /** Call after each change of the site. */
  refresh(): void {
    this.routes = new Routes(this.site, this.updateRoutes);
    this.generation++;
  }

  handle(exchange: Exchange): void {
    try {
      const route = this.routeOf(exchange);
      this.admit(exchange);
      if (!route?.guards || this.identify(exchange)) this.enter(exchange, route);
      else this.logIn(exchange).catch((error: unknown) => exchange.fail(error));
    } catch (error) {
      exchange.fail(error);
    }
  }

  private routeOf(exchange: Exchange): Route | undefined {
    const target = exchange.request.url!;
    const route = this.routes.find(target);
    exchange.counters = route?.counters;
    exchange.altoErrorsOnly = route?.altoErrorsOnly ?? VIEW_PATH.test(this.routes.pathOf(target));
    return route;
  }

  private admit({ connection, request, started }: Exchange): void {
    const { limits, versions, maintenance } = this.site.settings;
    if (connection.surplus) {
      const headers = connection.session ? undefined : { connection: 'close' };
      throw new Refusal(503, 'The server has too many connections.', { 'retry-after': 5, ...headers });
    }
    if (!this.rates.admit(connection.address, limits.clientRate, started)) {
      throw tryLater(429, `A client may make ${limits.clientRate} requests a second.`, 1);
    }
    if (!versions.includes(request.httpVersion))
      throw new Refusal(505, `This server speaks HTTP/${versions.join(', ')}.`);
    if (!maintenance) return;
    const { redirect, retrySeconds } = maintenance;
    if (!redirect) throw tryLater(503, 'The server is down for maintenance.', retrySeconds);
    const path = this.routes.pathOf(request.url!);
    const location = redirect + (/^\/[!-~]*$/.test(path) ? path : '/directory');
    throw new Refusal(307, 'The server is down for maintenance, and another stands in.', { location });
  }

  /** False if a password has to be checked first. Another scheme than Basic is taken to be meant for a proxy. */
  private identify(exchange: Exchange): boolean {
    const { address, certificate } = exchange.connection;
    const { authorization } = exchange.request.headers;
    const { hashes } = this.site.settings.access;
    exchange.identity = { login: undefined, certificate };
    if (authorization === undefined || hashes.size === 0) return true;
    const user = this.logins.remembered(authorization, address);
    if (user === undefined) return !/^basic( |$)/i.test(authorization);
    exchange.identity.login = { user, hash: hashes.get(user)! };
    return true;
  }

  private async logIn(exchange: Exchange): Promise<void> {
    const client = exchange.connection.address;
    const { outcome } = await this.logins.verify(exchange.request.headers.authorization, client);
    if (outcome === 'busy') throw tryLater(429, 'Too many logins of this client are waiting.');
    if (outcome === 'refused' || !this.identify(exchange)) {
      if (this.rates.admit('log', LOGGED_FAILURES_A_SECOND)) this.site.log.warn({ client }, 'an ALTO login failed');
      throw loginNeeded('The user name or the password is wrong.');
    }
    // A commit may have come in between.
    if (!exchange.gone) this.enter(exchange, this.routeOf(exchange));
  }

  private enter(exchange: Exchange, route: Route | undefined): void {
    this.check(exchange, route);
    if (route.accepts === undefined) answer(exchange, route, null);
    else this.awaitInput(exchange);
  }

  private check(exchange: Exchange, route: Route | undefined): asserts route is Route {
    if (!route) throw new Refusal(404, `There is nothing here. The directory is ${exchange.baseUri}/directory`);
    if (route.guards) for (const spec of route.guards) this.site.access.require(spec, exchange.identity);
    const { method, headers } = exchange.request;
    if (route.accepts === undefined) {
      if (method !== 'GET' && method !== 'HEAD') throw wrongMethod('GET, HEAD');
    } else if (method !== 'POST') throw wrongMethod('POST');
    else checkInputType(headers, route.accepts);
  }

  /**
   * The route is looked up again, since a commit may come before the body. Nor may the callback have it: that lives for
   * as long as the connection is idle, and would keep the route's snapshot alive.
   */
  private awaitInput(exchange: Exchange): void {
    const { generation } = this;
    collectBody(exchange.request, this.site.settings.limits.bodyBytes, body => {
      try {
        if (exchange.gone) return;
        const route = this.routeOf(exchange);
        if (generation !== this.generation) this.check(exchange, route);
        answer(exchange, route!, parseInput(body, this.site.settings.limits));
      } catch (error) {
        exchange.fail(error);
      }
    });
  }
}

function answer(exchange: Exchange, route: Route, input: Json): void {
  route.answer(exchange, input)?.catch((error: unknown) => exchange.fail(error));
}

function wrongMethod(allow: string): Refusal {
  return new Refusal(405, `This resource takes ${allow}.`, { allow });
}
