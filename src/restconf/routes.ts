// Every URL of the management listener but the console's.
import { Router } from 'express';
import { dataResource, nmdaResource } from './data/resource.js';
import type { StateSource } from './data/read.js';
import { MODULES_PATH, apiResource, documentResource, hostMeta, moduleResource } from './discovery.js';
import { streamPath, type EventStream } from './events/stream.js';
import { serve } from './http/dispatch.js';
import type { Resource } from './http/exchange.js';
import { ENCODINGS } from './http/representation.js';
import { operationResource, type Rpc } from './operations.js';
import type { Services } from './services.js';

export interface Content {
  sources: readonly StateSource[];
  rpcs: ReadonlyMap<string, Rpc>;
  stream: EventStream;
}

export function routes(services: Services, { sources, rpcs, stream }: Content): Router {
  const { yang } = services;
  const { schema } = yang;
  const router = Router({ caseSensitive: true });
  const at = (path: string, resource: Resource) =>
    router.all(
      path,
      serve(services, () => resource),
    );
  const below = (path: string, find: (rest: string) => Resource) => router.use(path, serve(services, find));

  at('/.well-known/host-meta', hostMeta);
  at('/restconf', apiResource(schema, rpcs.keys()));
  at('/restconf/yang-library-version', apiResource(schema, rpcs.keys(), 'yang-library-version'));
  at('/restconf/operations', apiResource(schema, rpcs.keys(), 'operations'));
  below('/restconf/operations', rest => operationResource(schema, rpcs, rest));
  below('/restconf/data', rest => dataResource(schema, sources, 'unified', rest));
  below('/restconf/ds', rest => nmdaResource(schema, sources, rest));
  below(MODULES_PATH, rest => moduleResource(yang, rest));
  for (const encoding of ENCODINGS) at(streamPath(encoding), stream.resource(encoding));

  // For the command line and the console.
  at(
    '/altod/schema',
    documentResource('application/json', () => JSON.stringify(schema)),
  );
  at(
    '/altod/session',
    documentResource('application/json', ({ session: { user } }) => JSON.stringify({ user })),
  );
  return router;
}
