// /metrics, /healthz and /readyz, without a login.
import { createServer, type Server } from 'node:http';
import { messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { PrometheusView } from './prometheus.js';
import type { Report } from './report.js';

export interface Probe {
  isReady(): boolean;
  /** Says why a daemon that has started should get no clients, if it should not. */
  whyNotReady?(): string | undefined;
  /** Says what is stuck for good, if anything is. */
  stuckPart(): string | undefined;
  report(): Promise<Report>;
}

type Page = [status: number, body: string, type?: string];

export function createMetricsServer(probe: Probe, log: Log): Server {
  const prometheus = new PrometheusView();
  let wasStuck = false;

  function health(): Page {
    const cause = probe.stuckPart();
    if (cause && !wasStuck) log.error({ cause }, 'the daemon is stuck, and /healthz fails');
    wasStuck = cause !== undefined;
    return cause ? [503, `stuck: ${cause}\n`] : [200, 'alive\n'];
  }

  function readiness(): Page {
    if (!probe.isReady()) return [503, 'not ready\n'];
    const cause = probe.whyNotReady?.();
    return cause ? [503, `not ready: ${cause}\n`] : [200, 'ready\n'];
  }

  async function page(path: string): Promise<Page> {
    if (path === '/metrics') return [200, await prometheus.render(await probe.report()), prometheus.contentType];
    if (path === '/healthz') return health();
    if (path === '/readyz') return readiness();
    return [404, 'This listener has /metrics, /healthz and /readyz.\n'];
  }

  const server = createServer({ requestTimeout: 10_000 }, ({ method, url = '' }, response) => {
    if (method !== 'GET' && method !== 'HEAD') return void response.writeHead(405, { allow: 'GET, HEAD' }).end();
    void page(url.split('?')[0])
      .catch((error: unknown): Page => {
        log.error({ error: messageOf(error) }, 'cannot report the statistics');
        return [500, 'The log has the cause.\n'];
      })
      .then(([status, body, type = 'text/plain']) => {
        response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) }).end(body);
      });
  });
  server.maxConnections = 256;
  return server;
}
