// Finds and invokes YANG rpcs: checks the user's right, validates the input, and calls the implementation.
import { quote } from '../support/errors.js';
import type { SchemaNode } from '../yang/schema.js';
import { didYouMean } from '../yang/suggestions.js';
import type { Tree } from '../yang/tree.js';
import { withoutUnsupported } from '../yang/walk.js';
import type { Operation } from './application.js';
import type { CommitOptions, CommitResult } from './commit.js';
import { ManagementError, NotFoundError, NotImplementedError } from './errors.js';
import type { ManagementContext } from './management.js';
import type { UserAccess } from './nacm/access.js';
import type { Session } from './session.js';

export interface OperationInfo {
  node: SchemaNode;
  /** The options that the operation takes because it makes a commit. */
  commitOptions: (keyof CommitOptions)[];
}

export interface OperationRequest {
  /** Decodes the input. It is called after the access check, so a user without the right gets no other error. */
  readInput(): Tree | Promise<Tree>;
  commitOptions?: CommitOptions;
}

export interface OperationResult {
  /** The output, without the "output" wrapper. */
  output?: Tree;
  /** Set if the operation made a commit. */
  commit?: CommitResult;
}

/** An authorized call with validated input. */
export interface Invocation {
  context: ManagementContext;
  session: Session;
  access: UserAccess;
  input: Tree;
  commitOptions: CommitOptions;
}

/** An implementation inside this folder. Unlike an application's Operation, it can reach the datastore. */
export interface OperationHandler {
  commitOptions?: (keyof CommitOptions)[];
  run(invocation: Invocation): Promise<OperationResult>;
}

/** The implemented operations, by "module:rpc". */
export class OperationRegistry {
  private readonly handlers: Map<string, OperationHandler>;

  constructor(
    private readonly context: ManagementContext,
    builtIn: ReadonlyMap<string, OperationHandler>,
    application: ReadonlyMap<string, Operation>,
  ) {
    this.handlers = new Map(builtIn);
    for (const [name, operation] of application) this.handlers.set(name, handlerFor(operation));
  }

  names(): string[] {
    return [...this.handlers.keys()].filter(name => this.context.yang.schema.rpcs.has(name));
  }

  describe(name: string): OperationInfo {
    const { node, handler } = this.find(name);
    return { node, commitOptions: handler.commitOptions ?? [] };
  }

  async invoke(session: Session, name: string, request: OperationRequest): Promise<OperationResult> {
    const { context } = this;
    const { yang, datastore } = context;
    const { node, handler } = this.find(name);
    const access = authorizeOperation(context, session, node);
    const input = await yang.validateInput(node, await request.readInput(), datastore.current.config);
    const result = await handler.run({ context, session, access, input, commitOptions: request.commitOptions ?? {} });
    return result.output
      ? { ...result, output: withoutUnsupported(node.children.get('output')!, result.output) }
      : result;
  }

  private find(name: string): { node: SchemaNode; handler: OperationHandler } {
    const node = this.context.yang.schema.rpcs.get(name);
    if (!node) {
      throw new NotFoundError('invalid-value', `there is no operation ${quote(name)}${didYouMean(name, this.names())}`);
    }
    const handler = this.handlers.get(name);
    if (!handler) throw new NotImplementedError(`${quote(name)} is not implemented`);
    return { node, handler };
  }
}

/** Returns the user's rights, or throws if they do not include this rpc. */
export function authorizeOperation(
  { yang, datastore, denials }: ManagementContext,
  session: Session,
  node: SchemaNode,
): UserAccess {
  const access = session.accessUnder(yang.schema, datastore.current.config);
  // RFC 8341 §3.4.4, step 3: everyone may leave.
  if (node.member === 'ietf-netconf:close-session' || access.permits('exec', [{ node }])) return access;
  denials['denied-operations']++;
  const message = 'the access rules do not let this user invoke the operation';
  throw new ManagementError('access-denied', message, { path: `/${node.member}` });
}

function handlerFor(operation: Operation): OperationHandler {
  return {
    async run({ context, session, access, input }) {
      const output = await operation({
        input,
        user: session.user,
        address: session.address,
        ...access.rightsIn(context.datastore.current.config),
      });
      return { output };
    },
  };
}
