// What the server says of itself: its capabilities, its schemas, and the state of RFC 6022 and RFC 5277 §3.2.5.
import type { StateProvider } from '../management/application.js';
import type { Management } from '../management/management.js';
import type { EndReason, RegisteredSession } from '../management/session-registry.js';
import type { Tree } from '../yang/tree.js';
import { BASE_1_0, BASE_1_1 } from './messages.js';
import { STREAM } from './subscriber.js';

export const DATASTORES = ['running', 'candidate', 'intended', 'operational'] as const;
export const YANG_FORMAT = 'ietf-netconf-monitoring:yang';

const MODULES_STATE = 'ietf-yang-library:modules-state';

const CAPABILITIES = [
  'writable-running:1.0',
  'candidate:1.0',
  'confirmed-commit:1.0',
  'confirmed-commit:1.1',
  'rollback-on-error:1.0',
  'validate:1.0',
  'validate:1.1',
  'xpath:1.0',
  'notification:1.0',
  'interleave:1.0',
  'with-defaults:1.0?basic-mode=explicit&also-supported=report-all,report-all-tagged,trim',
  'with-operational-defaults:1.0',
];

/** An entry of modules-state (RFC 7895). */
interface Module {
  name: string;
  revision: string;
  namespace: string;
  'conformance-type': string;
  feature?: string[];
  deviation?: { name: string }[];
  submodule?: { name: string; revision: string }[];
}

const newCounters = () => ({ 'in-rpcs': 0, 'in-bad-rpcs': 0, 'out-rpc-errors': 0, 'out-notifications': 0 });

export type Counter = keyof ReturnType<typeof newCounters>;

/** The counters have 32 bits. */
function increment<Name extends string>(counters: Record<Name, number>, name: Name): void {
  counters[name] = (counters[name] + 1) >>> 0;
}

export class Monitoring {
  readonly capabilities: string[];
  readonly schemas: { identifier: string; version: string; namespace: string }[];
  /** The YANG library as NETCONF sees it: with the candidate, and without URLs. */
  readonly libraryState: StateProvider[];
  private readonly startTime = new Date().toISOString();
  private readonly totals = { 'in-bad-hellos': 0, 'in-sessions': 0, 'dropped-sessions': 0, ...newCounters() };
  private readonly sessions = new Map<RegisteredSession, { loginTime: string; counters: Record<Counter, number> }>();

  constructor(private readonly management: Management) {
    const library = management.yangLibrary(() => undefined, [...DATASTORES]);
    const { 'module-set-id': id, module: modules } = library[MODULES_STATE] as unknown as {
      'module-set-id': string;
      module: Module[];
    };
    const { revision } = management.schema.modules.get('ietf-yang-library')!;
    const libraries = [
      `yang-library:1.0?revision=${revision}&module-set-id=${id}`,
      `yang-library:1.1?revision=${revision}&content-id=${id}`,
    ];
    this.capabilities = [
      BASE_1_0,
      BASE_1_1,
      ...[...CAPABILITIES, ...libraries].map(name => `urn:ietf:params:netconf:capability:${name}`),
      ...modules.filter(module => this.belongsInHello(module)).map(capabilityOf),
    ];
    this.schemas = modules.flatMap(({ namespace, submodule = [], ...module }) =>
      [module, ...submodule].map(({ name, revision: version }) => ({ identifier: name, version, namespace })),
    );
    this.libraryState = Object.keys(library).map(member => ({ member, read: () => ({ [member]: library[member] }) }));
  }

  /** The state that RESTCONF's users may read too. */
  stateProviders(): StateProvider[] {
    const stream = {
      name: STREAM,
      description: 'Every notification of this instance',
      replaySupport: true,
      replayLogCreationTime: this.management.replayLogCreationTime,
    };
    const provider = (member: string, content: () => Tree) => ({ member, read: () => ({ [member]: content() }) });
    return [
      provider('ietf-netconf-monitoring:netconf-state', () => this.state()),
      provider('nc-notifications:netconf', () => ({ streams: { stream: [stream] } })),
    ];
  }

  noteStart(session: RegisteredSession): void {
    increment(this.totals, 'in-sessions');
    this.sessions.set(session, { loginTime: new Date().toISOString(), counters: newCounters() });
  }

  noteEnd(session: RegisteredSession, reason: EndReason): void {
    this.sessions.delete(session);
    if (reason === 'bad-hello') increment(this.totals, 'in-bad-hellos');
    else if (reason !== 'closed' && reason !== 'killed') increment(this.totals, 'dropped-sessions');
  }

  count(session: RegisteredSession, counter: Counter): void {
    const own = this.sessions.get(session);
    if (own) increment(own.counters, counter);
    increment(this.totals, counter);
  }

  /** RFC 7950 §5.6.4: a module of YANG 1.1 is announced by the library alone. */
  private belongsInHello({ name, revision, 'conformance-type': conformance }: Module): boolean {
    return (
      conformance === 'implement' && !/\byang-version\s+["']?1\.1/.test(this.management.moduleText(name, revision)!)
    );
  }

  private state(): Tree {
    const datastore = (['running', 'candidate'] as const).map(name => {
      const lock = this.management.sessions.lockStateOf(name);
      const holder = lock && { 'locked-by-session': lock.sessionId, 'locked-time': lock.time };
      return { name, ...(holder && { locks: { 'global-lock': holder } }) };
    });
    const session = [...this.sessions].map(([{ ref, user, address }, { loginTime, counters }]) => ({
      'session-id': ref.id,
      transport: 'ietf-netconf-monitoring:netconf-ssh',
      username: user,
      ...(address && { 'source-host': address }),
      'login-time': loginTime,
      ...counters,
    }));
    return {
      capabilities: { capability: this.capabilities },
      datastores: { datastore },
      schemas: { schema: this.schemas.map(schema => ({ ...schema, format: YANG_FORMAT, location: ['NETCONF'] })) },
      sessions: session.length > 0 ? { session } : {},
      statistics: { 'netconf-start-time': this.startTime, ...this.totals },
    };
  }
}

/** RFC 6020 §5.6.4. */
function capabilityOf({ name, revision, namespace, feature = [], deviation = [] }: Module): string {
  const parameters = {
    module: name,
    revision,
    features: feature.join(','),
    deviations: deviation.map(each => each.name).join(','),
  };
  const given = Object.entries(parameters).filter(([, value]) => value !== '');
  return `${namespace}?${given.map(pair => pair.join('=')).join('&')}`;
}
