// Checks each request's limits, credentials, roles, method and input, and then calls its route.
import { NO_ID, countEvent } from '../../model/counters.js';
import { BodyReader, type BodyResult } from '../../support/http-body.js';
import type { Json } from '../../support/json.js';
import { throttledWarning } from '../../support/log.js';
import { PasswordAuthenticator, parseBasic } from '../../support/login.js';
import type { RateLimiter } from '../../support/rate-limit.js';
import { ClientAttribution } from './attribution.js';
import { DigestAuthenticator } from './digest.js';
import type { AltoExchange } from './exchange.js';
import { HttpError, tryLater } from './http-error.js';
import { checkInputType, parseInput } from './request.js';
import { RouteTable, queryOf, type UpdateRoutes } from './route-table.js';
import type { Route } from './routes.js';
import type { WorkerContext } from './worker-context.js';

const LOGGED_FAILURES_A_SECOND = 20;
/** The client of a view expects ALTO errors even after the TIPS resource has been removed (RFC 9569 §7.2). */
const VIEW_PATH = /^\/resources\/[^/]+\/views\//;

/** Handles every request of one worker. */
export class Router {
  private readonly logins = new PasswordAuthenticator(user => this.context.settings.access.hashes.get(user));
  private readonly digests: DigestAuthenticator;
  private readonly attribution: ClientAttribution;
  private readonly bodies: BodyReader;
  private readonly warnOfEviction: () => void;
  private routes: RouteTable;
  /** Counts the refreshes, so that a request can tell whether a commit came while its body was read. */
  private generation = 0;

  constructor(
    private readonly context: WorkerContext,
    private readonly rates: RateLimiter,
    private readonly updateRoutes: UpdateRoutes,
  ) {
    this.digests = new DigestAuthenticator(context, this.logins, (one, other) => this.routes.isSameTarget(one, other));
    this.attribution = new ClientAttribution(context, this.logins, this.digests);
    this.bodies = new BodyReader(context.workerCount);
    this.warnOfEviction = throttledWarning(
      context.log,
      'unfinished ALTO requests were dropped, as their memory is used up',
    );
    this.routes = new RouteTable(context, updateRoutes);
  }

  /** Call this after each change of the settings or the service. */
  refresh(): void {
    this.routes = new RouteTable(this.context, this.updateRoutes);
    this.generation++;
  }

  handle(exchange: AltoExchange): void {
    try {
      const route = this.routeOf(exchange);
      exchange.receive(route?.resourceId ?? NO_ID, route?.counters);
      this.admit(exchange);
      if (route?.guards && !this.identify(exchange)) {
        this.logIn(exchange).catch((error: unknown) => this.refuseEarly(exchange, error));
        return;
      }
      if (!route?.guards) this.attribution.attribute(exchange, true);
      this.proceed(exchange, route);
    } catch (error) {
      this.refuseEarly(exchange, error);
    }
  }

  /** Refuses a request whose client may not have been identified yet. */
  private refuseEarly(exchange: AltoExchange, error: unknown): void {
    this.attribution.attribute(exchange, false);
    exchange.fail(error);
  }

  /** Answers a request that has been admitted, and whose password has been verified if its route needs that. */
  private proceed(exchange: AltoExchange, route: Route | undefined): void {
    if (route?.guards) exchange.identifyAs(this.context.access.grantOf(exchange.identity).client);
    try {
      this.dispatch(exchange, route);
    } catch (error) {
      // A known certificate gets 403. So this one has expired, or comes from another CA.
      const isUnknownCertificate =
        exchange.connection.certificate && error instanceof HttpError && error.status === 401;
      if (isUnknownCertificate && exchange.request.headers.authorization === undefined) this.countLoginFailure();
      exchange.fail(error);
    }
  }

  private countLoginFailure(): void {
    countEvent(this.context.serverCounters, this.context.workerId, 'loginFailures');
  }

  private routeOf(exchange: AltoExchange): Route | undefined {
    const target = exchange.request.url!;
    const route = this.routes.find(target);
    exchange.altoErrorsOnly = route?.altoErrorsOnly ?? VIEW_PATH.test(this.routes.pathOf(target));
    return route;
  }

  /** Throws if a limit, the HTTP version or maintenance mode rules the request out. */
  private admit({ connection, request, started }: AltoExchange): void {
    const { limits, versions, maintenance } = this.context.settings;
    if (connection.overLimit) {
      const headers = connection.session ? undefined : { connection: 'close' };
      throw new HttpError(503, 'The server has too many connections.', { 'retry-after': 5, ...headers });
    }
    if (!this.rates.admit(connection.address, limits.clientRate, started)) {
      throw tryLater(429, `A client may make ${limits.clientRate} requests a second.`, 1);
    }
    if (!versions.includes(request.httpVersion))
      throw new HttpError(505, `This server speaks HTTP/${versions.join(', ')}.`);
    checkHeaders(request);
    if (!maintenance) return;
    const { redirect, retrySeconds } = maintenance;
    if (!redirect) throw tryLater(503, 'The server is down for maintenance.', retrySeconds);
    const path = this.routes.pathOf(request.url!) + queryOf(request.url!);
    const location = redirect + (/^\/[!-~]*$/.test(path) ? path : '/directory');
    throw new HttpError(307, 'The server is down for maintenance, and another stands in.', { location });
  }

  /**
   * Sets the client's identity without waiting, or returns false if its password must be verified first. Credentials of
   * another scheme are ignored, as they are probably meant for a proxy.
   */
  private identify(exchange: AltoExchange): boolean {
    const { address, certificate } = exchange.connection;
    const { authorization } = exchange.request.headers;
    const { hashes } = this.context.settings.access;
    exchange.identity = { login: undefined, certificate };
    if (authorization === undefined || !this.context.access.hasUsers) return true;
    if (this.digests.handles(authorization)) {
      exchange.identity.login = this.digests.cachedLogin(exchange);
      return exchange.identity.login !== undefined;
    }
    const user = this.logins.cachedUser(authorization, address);
    if (user === undefined) return !/^basic( |$)/i.test(authorization);
    exchange.identity.login = { user, hash: hashes.get(user)! };
    return true;
  }

  private async logIn(exchange: AltoExchange): Promise<void> {
    const client = exchange.connection.address;
    const { authorization } = exchange.request.headers;
    const isDigest = this.digests.handles(authorization);
    const { outcome } = await (isDigest
      ? this.digests.verify(exchange)
      : this.logins.verify(authorization, client, () => exchange.mayBeGone));
    if (outcome === 'busy') throw tryLater(429, 'Too many logins of this client are waiting.');
    if (outcome === 'refused' || !this.identify(exchange)) {
      if (this.rates.admit('log', LOGGED_FAILURES_A_SECOND)) this.context.log.warn({ client }, 'an ALTO login failed');
      this.countLoginFailure();
      const user = isDigest ? this.digests.claimedUser(exchange) : parseBasic(authorization)?.user;
      exchange.claimedClient = this.context.access.clientOfUser(user);
      throw this.context.access.loginNeeded('The user name or the password is wrong.');
    }
    // Look the route up again, since a commit may have come while the password was verified.
    exchange.identifyAs(this.context.access.grantOf(exchange.identity).client);
    if (!exchange.gone) this.proceed(exchange, this.routeOf(exchange));
  }

  private dispatch(exchange: AltoExchange, route: Route | undefined): void {
    this.checkRequest(exchange, route);
    if (route.accepts === undefined) answer(exchange, route, null);
    else this.awaitInput(exchange);
  }

  private checkRequest(exchange: AltoExchange, route: Route | undefined): asserts route is Route {
    if (!route) throw new HttpError(404, `There is nothing here. The directory is ${exchange.baseUri}/directory`);
    if (route.guards) for (const spec of route.guards) this.context.access.require(spec, exchange.identity);
    const { method, headers } = exchange.request;
    if (route.accepts === undefined) {
      if (method !== 'GET' && method !== 'HEAD') throw wrongMethod('GET, HEAD');
    } else if (method !== 'POST') throw wrongMethod('POST');
    else checkInputType(headers, route.accepts);
  }

  /**
   * Reads the body, and then looks the route up again, since a commit may have come in between. The callback must not
   * capture the earlier route: it lives for as long as the connection is idle, and would keep that snapshot in memory.
   */
  private awaitInput(exchange: AltoExchange): void {
    const { generation } = this;
    this.bodies.collect(exchange.request, this.context.settings.limits.bodyBytes, body => {
      try {
        if (body === 'evicted') this.warnOfEviction();
        if (exchange.gone) return;
        const route = this.routeOf(exchange);
        if (generation !== this.generation) this.checkRequest(exchange, route);
        answer(exchange, route!, parseInput(body, this.context.settings.limits));
      } catch (error) {
        exchange.fail(this.challengeForProbe(exchange, body) ?? error);
      }
    });
  }

  /** A Digest client such as curl first posts an empty body to get a challenge, and would give up at a 400. */
  private challengeForProbe({ request }: AltoExchange, body: BodyResult): HttpError | undefined {
    const { access } = this.context;
    if (body.length > 0 || request.headers.authorization !== undefined || !access.offersDigest) return undefined;
    return access.loginNeeded('The request has no body. A client that logs in by Digest may now send it.');
  }
}

function answer(exchange: AltoExchange, route: Route, input: Json): void {
  route.answer(exchange, input)?.catch((error: unknown) => exchange.fail(error));
}

/** RFC 9112 §3.2 and RFC 9110 §10.1.1. HTTP/1.0 has neither header. */
function checkHeaders({ httpVersion, headers }: AltoExchange['request']): void {
  if (headers.host === undefined && httpVersion === '1.1')
    throw new HttpError(400, 'An HTTP/1.1 request needs a Host header.', { connection: 'close' });
  if (headers.expect !== undefined && httpVersion !== '1.0' && !/\b100-continue\b/i.test(headers.expect))
    throw new HttpError(417, 'The only expectation that the server meets is 100-continue.');
}

function wrongMethod(allow: string): HttpError {
  return new HttpError(405, `This resource takes ${allow}.`, { allow });
}
