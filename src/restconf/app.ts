// The Express application behind the management listener: its middleware and its routes.
import type { Server } from 'node:http';
import express, { Router, type RequestHandler } from 'express';
import type { Management } from '../management/management.js';
import { quote } from '../support/errors.js';
import { BodyReader } from '../support/http-body.js';
import { throttledWarning, type Log } from '../support/log.js';
import { dataResource, nmdaResource } from './data/resource.js';
import { MODULES_PATH, apiResource, documentResource, hostMeta, moduleResource } from './discovery.js';
import { EventStreams, streamPath } from './event-stream.js';
import { dispatch } from './http/dispatch.js';
import { errorHandler } from './http/error-handler.js';
import { notFound } from './http/errors.js';
import { applyLimits, guardBrowsers, keepOpenWhileHandling } from './http/guards.js';
import { requireLogin } from './http/login.js';
import { ENCODINGS } from './http/representation.js';
import type { Resource } from './http/resource.js';
import { operationResource } from './operations.js';

export interface RestconfOptions {
  management: Management;
  log: Log;
  /** Serves the console. It receives the requests that match no other route, after the login. */
  pages?: RequestHandler;
  /** Whether one proxy in front terminates TLS and names the client in X-Forwarded-For. */
  behindTlsProxy: boolean;
}

export interface RestconfApp {
  /** Handles the server's requests, and keeps its timeouts and its connection limit in step with the configuration. */
  attach(server: Server): void;
  /** Ends the event streams, which would keep the server from closing. */
  close(): void;
}

export function createRestconfApp({ management, log, pages, behindTlsProxy }: RestconfOptions): RestconfApp {
  const streams = new EventStreams();
  const app = express()
    .disable('x-powered-by')
    .set('trust proxy', behindTlsProxy && 1);
  app.use(keepOpenWhileHandling, guardBrowsers, requireLogin(management));
  app.use(routes(management, log, streams));
  if (pages) app.use(pages);
  app.use(request => {
    throw notFound(`there is no resource ${quote(request.path)}`);
  });
  app.use(errorHandler(management.schema, log));
  return {
    attach(server) {
      management.watchLimits(limits => applyLimits(server, limits));
      const warn = throttledWarning(log, 'management connections are being refused');
      server.on('drop', () => warn({ cause: 'max-connections is reached' }));
      // Handling checkContinue delays "100 Continue" until the login and the Content-Length have been accepted.
      server.on('request', app).on('checkContinue', app);
    },
    close: () => streams.close(),
  };
}

/** Every URL of the management listener except the console's pages. */
function routes(management: Management, log: Log, streams: EventStreams): Router {
  const { schema } = management;
  const router = Router({ caseSensitive: true });
  const listener = { management, schema, log, bodies: new BodyReader() };
  const handlerFor = (find: (rest: string) => Resource) => dispatch(listener, find);
  const at = (path: string, resource: Resource) =>
    router.all(
      path,
      handlerFor(() => resource),
    );
  const below = (path: string, find: (rest: string) => Resource) => router.use(path, handlerFor(find));

  at('/.well-known/host-meta', hostMeta);
  at('/restconf', apiResource(management));
  at('/restconf/yang-library-version', apiResource(management, 'yang-library-version'));
  at('/restconf/operations', apiResource(management, 'operations'));
  below('/restconf/operations', rest => operationResource(management, rest));
  below('/restconf/data', rest => dataResource(schema, 'unified', rest));
  below('/restconf/ds', rest => nmdaResource(schema, rest));
  below(MODULES_PATH, rest => moduleResource(management, rest));
  for (const encoding of ENCODINGS) at(streamPath(encoding), streams.resource(encoding));

  // These two are not part of RESTCONF. The command line and the console use them.
  const schemaDocument = documentResource('application/json', () => JSON.stringify(schema));
  const sessionDocument = documentResource('application/json', ({ session }) => JSON.stringify({ user: session.user }));
  at('/altod/schema', schemaDocument);
  at('/altod/session', sessionDocument);
  return router;
}
