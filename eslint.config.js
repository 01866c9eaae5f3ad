import js from '@eslint/js';
import importX from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** What each folder of src/ may import besides itself and support/. docs/architecture.md draws the same layers. */
const LAYERS = {
  support: [],
  model: [],
  yang: [],
  config: ['yang'],
  datastore: ['yang'],
  management: ['yang', 'datastore'],
  restconf: ['yang', 'management'],
  netconf: ['yang', 'management'],
  discovery: ['model'],
  client: ['model', 'discovery'],
  sources: ['model', 'client', 'discovery'],
  routing: ['model'],
  algorithms: ['model', 'routing'],
  encoding: ['model'],
  alto: ['model', 'routing', 'encoding'],
  analysis: ['model', 'routing', 'algorithms', 'encoding', 'alto'],
  stats: ['model', 'yang'],
  logging: [],
  engine: ['model', 'sources', 'algorithms', 'encoding', 'analysis', 'alto', 'discovery', 'stats'],
  plan: ['model', 'yang', 'algorithms', 'sources', 'alto', 'engine', 'stats', 'logging'],
  application: ['model', 'yang', 'management', 'analysis', 'stats', 'engine', 'plan'],
  console: [],
  daemon: ['*'],
  cli: ['model', 'yang', 'config', 'client', 'discovery', 'sources'],
};

function layerRule(folder, allowed) {
  const forbidden = Object.keys(LAYERS).filter(other => ![folder, 'support', ...allowed].includes(other));
  // Management takes the types of its own settings from those that are generated.
  const except = folder === 'management' ? ['./config-types.ts'] : [];
  // The console shares the result types of the analysis, which are declarations without code.
  if (folder === 'console') except.push('./outputs.d.ts');
  const zones = forbidden.map(other => ({ target: `src/${folder}`, from: `src/${other}`, except }));
  return { files: [`src/${folder}/**/*.ts`], rules: { 'import-x/no-restricted-paths': ['error', { zones }] } };
}

/** Sources import "./x.js" and mean "./x.ts". */
const resolver = importX.createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js', '.d.ts'] } });

export default typescript.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  { files: ['src/console/browser/**', 'test/system/console*.js'], languageOptions: { globals: globals.browser } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommended],
    plugins: { 'import-x': importX },
    languageOptions: { parserOptions: { projectService: true } },
    settings: {
      'import-x/resolver-next': [resolver],
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
    },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
    },
  },
  Object.entries(LAYERS)
    .filter(([, allowed]) => !allowed.includes('*'))
    .map(([folder, allowed]) => layerRule(folder, allowed)),
  // These commands run the daemon or its checks; every other one is its client.
  { files: ['src/cli/commands/{init,serve,validate}.ts'], rules: { 'import-x/no-restricted-paths': 'off' } },
);
