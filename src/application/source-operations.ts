// Implements the rpcs that act on data sources.
import type { AltoService } from '../engine/service.js';
import type { Operation, OperationCall } from '../management/application.js';
import { entryPath } from '../plan/paths.js';
import { InputError, quote } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { didYouMean } from '../yang/suggestions.js';
import type { Tree } from '../yang/tree.js';
import { WITHHELD } from './authorized-report.js';
import { AuthorizedView } from './authorized-view.js';
import { asYang } from './console-operations.js';

/** Returns the handlers of the rpcs, by qualified name. */
export function sourceOperations(service: AltoService, log: Log): Map<string, Operation> {
  return new Map<string, Operation>([
    ['altod-system:accept-source', call => acceptSource(service, call, log)],
    ['altod-system:find-drain-target', call => findDrainTarget(service, call)],
  ]);
}

function requireSource(service: AltoService, view: AuthorizedView, call: OperationCall, id: string): void {
  const { sourceStatus } = service.builder;
  view.requireSource(id);
  if (sourceStatus.has(id)) return;
  const visible = [...sourceStatus.keys()].filter(other => call.mayRead(entryPath('data-source', other)));
  throw new InputError(`there is no source ${quote(id)}${didYouMean(id, visible)}`);
}

/** Without a source id, the choice is among the sources that the user may read. */
async function findDrainTarget(service: AltoService, call: OperationCall): Promise<Tree> {
  const { 'source-id': id, ...target } = call.input as { 'source-id'?: string; node: string; peer?: string };
  const view = new AuthorizedView(service.builder, call);
  if (id !== undefined) requireSource(service, view, call, id);
  const sources = id === undefined ? [...service.builder.sourceStatus.keys()] : [id];
  const visible = sources.filter(source => view.isSourceVisible(source));
  return asYang(await service.builder.call('drainTarget', visible, target)) as Tree;
}

async function acceptSource(service: AltoService, call: OperationCall, log: Log): Promise<undefined> {
  const id = String(call.input['source-id']);
  const view = new AuthorizedView(service.builder, call);
  requireSource(service, view, call, id);
  const reason = await service.acceptSource(id);
  if (reason) {
    const mayQuote = reason.resource === undefined || view.seesInputsOf(reason.resource);
    const cause = mayQuote ? reason.message : WITHHELD;
    throw new InputError(`the new data of ${quote(id)} cannot be served: ${cause}`);
  }
  log.info({ source: id, user: call.user, address: call.address }, 'held data was accepted');
  return undefined;
}
