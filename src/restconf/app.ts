// The application behind the management listener.
import type { Server } from 'node:http';
import express, { type RequestHandler } from 'express';
import type { Datastore } from '../datastore/datastore.js';
import type { Operation, StateProvider } from '../management/application.js';
import { quote } from '../support/errors.js';
import type { Log } from '../support/log.js';
import type { YangEngine } from '../yang/engine.js';
import type { Tree } from '../yang/tree.js';
import { libraryState } from './discovery.js';
import { announce } from './events/config-change.js';
import { EventStream } from './events/stream.js';
import { guardBrowsers } from './http/browsers.js';
import { applyLimits, waitForHandlers } from './http/connections.js';
import { notFound } from './http/error.js';
import { requireLogin } from './http/login.js';
import { answerErrors } from './http/refusals.js';
import { denialState, monitoringState } from './monitoring.js';
import { hostedRpc } from './operations.js';
import { REVISION_RPCS, revisionState } from './revisions.js';
import { routes } from './routes.js';
import type { Services } from './services.js';
import { limitsOf } from './settings.js';

export interface ManagementOptions {
  yang: YangEngine;
  datastore: Datastore;
  adminPassword: string;
  log: Log;
  state: readonly StateProvider[];
  /** By "module:rpc". Those of altod-system are built in. */
  operations: ReadonlyMap<string, Operation>;
  /** The console: whatever no other route takes, behind the login. */
  pages?: RequestHandler;
  /** One proxy in front ends TLS, and names the client in X-Forwarded-For. */
  behindTlsProxy: boolean;
}

export interface ManagementApp {
  /** Answers the server's requests, and keeps its timeouts and its number of connections as they are configured. */
  attach(server: Server): void;
  /** "name" is "module:notification". "subject" is the node that it tells of: who may not read that does not get it. */
  notify(name: string, content: Tree, subject?: string): void;
  /** Ends the event streams, which would keep the server from closing. */
  close(): void;
}

export function createManagementApp(options: ManagementOptions): ManagementApp {
  const { yang, datastore, log } = options;
  const denials = { 'denied-operations': 0, 'denied-data-writes': 0, 'denied-notifications': 0 };
  const stream = new EventStream();
  const app = createExpressApp({ yang, datastore, log, denials }, stream, options);
  datastore.onRevision((revision, _, address) => announce(stream.events, revision, address));
  return {
    attach(server) {
      const configure = () => applyLimits(server, limitsOf(yang.schema, datastore.current.config));
      configure();
      datastore.onRevision(configure);
      // A client that waits for "100 Continue" gets it only once its login and its length have passed.
      server.on('request', app).on('checkContinue', app);
    },
    notify: (name, content, subject) => stream.events.add({ name, subject, contentFor: () => content }),
    close: () => stream.close(),
  };
}

function createExpressApp(services: Services, stream: EventStream, options: ManagementOptions): express.Express {
  const sources = [
    ...options.state,
    ...libraryState(services.yang),
    revisionState(services.datastore),
    monitoringState(stream.events),
    denialState(services.denials),
  ];
  const hosted = [...options.operations].map(([name, operation]) => [name, hostedRpc(operation)] as const);
  const rpcs = new Map([...REVISION_RPCS, ...hosted]);

  const app = express()
    .disable('x-powered-by')
    .set('trust proxy', options.behindTlsProxy && 1);
  app.use(waitForHandlers, guardBrowsers, requireLogin(services, options.adminPassword));
  app.use(routes(services, { sources, rpcs, stream }));
  if (options.pages) app.use(options.pages);
  app.use(request => {
    throw notFound(`there is no resource ${quote(request.path)}`);
  });
  return app.use(answerErrors(services));
}
