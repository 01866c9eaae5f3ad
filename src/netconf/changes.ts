// The operations that change, check, lock and commit a configuration.
import { MAX_CONFIRM_SECONDS } from '../management/commit.js';
import { ManagementError, NotImplementedError } from '../management/errors.js';
import type { WritableDatastore } from '../management/session-registry.js';
import { childNamed, type XmlElement } from '../support/xml.js';
import type { Call, Handler } from './call.js';
import { decodeEdits, type DefaultOperation } from './edits.js';
import { datastoreIn } from './parameters.js';

const WRITABLE = ['running', 'candidate'] as const;

export const CHANGE_OPERATIONS: Record<string, Handler> = {
  'ietf-netconf:edit-config': editConfig,
  'ietf-netconf-nmda:edit-data': call => edit(call, datastoreIn(call.input, WRITABLE)),
  'ietf-netconf:copy-config': copyConfig,
  'ietf-netconf:validate': validate,
  'ietf-netconf:commit': commit,
  'ietf-netconf:discard-changes': ({ management, session }) => management.candidate.discard(session),
  'ietf-netconf:cancel-commit': ({ management, session, input }) =>
    management.cancelCommit(session, input['persist-id'] as string | undefined),
  'ietf-netconf:lock': ({ management, session, input }) =>
    management.sessions.lock(session, datastoreIn(input.target, WRITABLE)),
  'ietf-netconf:unlock': ({ management, session, input }) =>
    management.sessions.unlock(session, datastoreIn(input.target, WRITABLE)),
};

async function editConfig(call: Call): Promise<void> {
  if (call.input['error-option'] === 'continue-on-error') {
    throw new NotImplementedError('continue-on-error is not supported: an edit is applied whole or not at all');
  }
  await edit(call, datastoreIn(call.input.target, WRITABLE));
}

async function edit(
  { management, session, input, element }: Call,
  target: WritableDatastore,
  config = childNamed(element, 'config')!,
  defaultOperation = input['default-operation'] as DefaultOperation,
): Promise<void> {
  const edits = decodeEdits(management.schema, config, defaultOperation);
  if (input['test-option'] === 'test-only')
    await (target === 'running' ? management : management.candidate).validate(session, edits);
  else if (target === 'running') await management.edit(session, {}, edits);
  else await management.candidate.edit(session, edits);
}

function inlineSource({ element }: Call): XmlElement | undefined {
  return childNamed(childNamed(element, 'source')!, 'config');
}

async function copyConfig(call: Call): Promise<void> {
  const { management, session, input } = call;
  const target = datastoreIn(input.target, WRITABLE);
  const config = inlineSource(call);
  if (config) return edit(call, target, config, 'replace');
  if (datastoreIn(input.source, WRITABLE) === target) {
    throw new ManagementError('invalid-value', 'the source and the target are the same');
  }
  await (target === 'running' ? management.candidate.commit(session, {}) : management.candidate.discard(session));
}

async function validate(call: Call): Promise<void> {
  const { management, session, input } = call;
  const config = inlineSource(call);
  if (config) return management.validate(session, decodeEdits(management.schema, config, 'replace'));
  // Running and intended never hold a configuration that has not passed every check.
  if (datastoreIn(input.source, [...WRITABLE, 'intended']) === 'candidate')
    await management.candidate.validate(session);
}

async function commit({ management, session, input, element }: Call): Promise<void> {
  const { persist, 'persist-id': persistId } = input as Partial<Record<string, string>>;
  const confirmSeconds = 'confirmed' in input ? (input['confirm-timeout'] as number) : undefined;
  // A client that sends these expects an undo, and would get a commit that stays.
  if (confirmSeconds === undefined && (persist !== undefined || childNamed(element, 'confirm-timeout'))) {
    const info = { 'bad-element': 'confirmed' };
    throw new ManagementError('missing-element', 'confirm-timeout and persist need "confirmed"', { info });
  }
  if (confirmSeconds !== undefined && confirmSeconds > MAX_CONFIRM_SECONDS) {
    throw new ManagementError('invalid-value', `confirm-timeout may be at most ${MAX_CONFIRM_SECONDS} seconds`);
  }
  await management.candidate.commit(session, { confirms: true, confirmSeconds, persist, persistId });
}
