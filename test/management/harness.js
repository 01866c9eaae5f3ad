// The management layer over libyang and a real datastore, with no protocol in front and no ALTO service behind it.
import { openDatastore } from '../../dist/datastore/open.js';
import { Management } from '../../dist/management/management.js';
import { hashPasswords } from '../../dist/management/passwords.js';
import { logTo, silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { normalize } from '../../dist/yang/normalize.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { costType, listenHttp } from '../support/config.js';

export const passwordOf = user => `password-of-${user}`;
export const types = (...names) => ({ 'ietf-alto:cost-type': names.map(name => costType(name)) });
export const users = (...names) => ({
  'altod-system:system': { user: names.map(name => ({ name, 'hashed-password': `$0$${passwordOf(name)}` })) },
});
/** The path is relative to alto-server. */
export const rule = (path, operations, action) => ({
  path: `/ietf-alto:alto/alto-server/${path}`,
  'access-operations': operations,
  action,
});
/** The top-level members for one user with these access rules. */
export const rulesFor = (user, rules, more) => ({
  ...users(user),
  'ietf-netconf-acm:nacm': {
    groups: { group: [{ name: 'staff', 'user-name': [user] }] },
    'rule-list': [{ name: 'staff', group: ['staff'], rule: rules.map((each, at) => ({ name: `r${at}`, ...each })) }],
    ...more,
  },
});

async function startManagement(scope, yang, { server, top, prepare = () => {}, state = [], operations = new Map() }) {
  const logged = [];
  const log = logTo(([level, fields, message]) => logged.push({ level, message, ...fields }));
  const pipeline = {
    validate: async (tree, previous) => yang.validate(await hashPasswords(yang.schema, tree, previous), previous),
    async prepare(config) {
      await prepare(config);
      return { apply: async () => {}, abort: async () => {} };
    },
  };
  const datastore = await openDatastore({ stateDir: scratchDir(scope), schema: yang.schema, pipeline, log });
  scope.defer(() => datastore.close());
  const management = new Management({ yang, datastore, log, adminPassword: passwordOf('admin'), state, operations });
  const alto = { 'alto-server': { listen: listenHttp(8000), 'cost-type': [costType('rc')], ...server } };
  const config = normalize(yang.schema, [], { 'ietf-alto:alto': alto, ...top });
  await datastore.start({ digest: 'test', read: () => config });
  const login = user => management.login({ user, password: passwordOf(user) }, '192.0.2.1');
  return { management, datastore, log, logged, login };
}

/**
 * Call inside "describe". Returns a function that starts a management layer for one test, and takes:
 *   server      more content of alto-server, which has the cost type "rc"
 *   top         other top-level members
 *   prepare     sees each configuration that is about to be served, and may refuse it
 *   state       the application's state providers
 *   operations  the application's operations
 */
export function managementFactory() {
  const suite = suiteScope();
  const scope = testScope();
  let yang;
  before(async () => {
    yang = await startYang({ yangDirs: [], log: silentLog, mayDownload: true });
    suite.defer(() => yang.close());
  });
  return (options = {}) => startManagement(scope, yang, options);
}
