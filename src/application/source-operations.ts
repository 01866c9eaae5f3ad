// Implements the rpcs that act on data sources.
import type { AltoService } from '../engine/service.js';
import type { Operation, OperationCall } from '../management/application.js';
import { entryPath } from '../plan/paths.js';
import { InputError, quote } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { didYouMean } from '../yang/suggestions.js';
import { WITHHELD } from './authorized-report.js';
import { AuthorizedView } from './authorized-view.js';

/** Returns the handlers of the rpcs, by qualified name. */
export function sourceOperations(service: AltoService, log: Log): Map<string, Operation> {
  return new Map([['altod-system:accept-source', call => acceptSource(service, call, log)]]);
}

async function acceptSource(service: AltoService, call: OperationCall, log: Log): Promise<undefined> {
  const id = String(call.input['source-id']);
  const { sourceStatus } = service.builder;
  const view = new AuthorizedView(service.builder, call);
  view.requireSource(id);
  if (!sourceStatus.has(id)) {
    const visible = [...sourceStatus.keys()].filter(other => call.mayRead(entryPath('data-source', other)));
    throw new InputError(`there is no source ${quote(id)}${didYouMean(id, visible)}`);
  }
  const reason = await service.acceptSource(id);
  if (reason) {
    const mayQuote = reason.resource === undefined || view.seesInputsOf(reason.resource);
    const cause = mayQuote ? reason.message : WITHHELD;
    throw new InputError(`the new data of ${quote(id)} cannot be served: ${cause}`);
  }
  log.info({ source: id, user: call.user, address: call.address }, 'held data was accepted');
  return undefined;
}
