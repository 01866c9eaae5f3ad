// The JSON Schema under Debian's python3-jsonschema, and the completion scripts in the real shells.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { parseConfig } from '../../dist/config/file.js';
import { silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { runAltod } from '../support/daemon.js';
import { install } from './debian.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const VALIDATE = `
import json, sys, jsonschema
schema = json.load(open(sys.argv[1]))
jsonschema.Draft7Validator.check_schema(schema)
validator = jsonschema.Draft7Validator(schema)
print(json.dumps([[error.message[-200:] for error in validator.iter_errors(each)] for each in json.load(sys.stdin)]))`;

describe('the JSON Schema', () => {
  const scope = suiteScope();
  let dir, yang;
  const errorsOf = documents => {
    const args = ['-c', VALIDATE, join(dir, 'altod.schema.json')];
    return JSON.parse(execFileSync('/usr/bin/python3', args, { input: JSON.stringify(documents) }));
  };
  const isValid = async text => yang.validate(parseConfig(Buffer.from(text), 'a.yaml', yang.schema).tree);

  before(async () => {
    install('python3-jsonschema');
    dir = scratchDir(scope);
    assert.equal((await runAltod(['init', dir])).status, 0);
    yang = await startYang({ yangDirs: [], log: silentLog, mayDownload: false });
    scope.defer(() => yang.close());
  });

  it('is printed without a daemon, and is the one that init names', async () => {
    const [, name] = /^# yaml-language-server: \$schema=(.*)/.exec(readFileSync(join(dir, 'config.yaml'), 'utf8'));
    const { stdout } = await runAltod(['schema', '--json-schema', '--state-dir', join(dir, 'none')]);
    assert.equal(stdout, readFileSync(join(dir, name), 'utf8'));
  });

  it('accepts every example, as it is written and in the form of RFC 7951', () => {
    const texts = ['examples', 'deploy']
      .flatMap(top => readdirSync(join(ROOT, top), { recursive: true }).map(name => join(ROOT, top, name)))
      .concat(join(dir, 'config.yaml'))
      .filter(path => /\.(yaml|json)$/.test(path))
      .map(path => readFileSync(path, 'utf8'))
      .filter(text => /^(ietf-alto:)?alto:|^\s*"ietf-alto:alto"/m.test(text));
    assert.ok(texts.length > 10);
    const canonical = texts.map(text => parseConfig(Buffer.from(text), 'a.yaml', yang.schema).tree);
    assert.deepEqual(errorsOf([...texts.map(text => parse(text, { merge: true })), ...canonical]).flat(), []);
  });

  it('agrees with altod on short and lenient forms, and on mistakes', async () => {
    const listen =
      'listen: { http: { tcp-server-parameters: { local-bind: { local-address: "::1", local-port: "80" } } } }';
    const server = more => `alto: { alto-server: { ${listen}, ${more} } }`;
    const file = params =>
      server(`data-source: { source-id: 007, source-type: file, source-params: { file: { ${params} } } }`);
    const prefix = text =>
      server(
        `resource: [{ resource-id: n, resource-type: network-map, alto-networkmap-params: { static: { pid: { name: a, prefix: ${text} } } } }]`,
      );
    const good = [
      '{}',
      `data: { ${server('')} }`,
      server('"ietf-alto:meta": null, limits: null, maintenance: null'),
      server('altod-listener:limits: { max-connections: 99 }'),
      file('"altod-source:path": 1, skip-invalid: yes'),
      prefix('192.0.2.1/24'),
      prefix('["2001:db8::/32"]'),
    ];
    const bad = [
      'alt: {}',
      server('limits: { max-conections: 99 }'),
      server('limits: { max-connections: -1 }'),
      server('limits: { max-connections: many }'),
      server('data-source: { source-type: file }'),
      'system: { revisions: {} }',
      file('format: csv'),
      file('path: a, format: cvs'),
      file('path: a, skip-invalid: perhaps'),
      prefix('192.0.2.0/33'),
    ];
    const errors = errorsOf([...good, ...bad].map(text => parse(text)));
    for (const [at, text] of [...good, ...bad].entries()) {
      const verdicts = [await isValid(text).then(Boolean, () => false), errors[at].length === 0];
      assert.deepEqual(verdicts, [at < good.length, at < good.length], `${text}: ${errors[at]}`);
    }
  });
});

/** Types each line and a Tab into an interactive shell on a terminal, and prints what the line has become. */
const TYPE = `
import json, os, pty, re, sys
shell, setup, lines = json.load(sys.stdin)
pid, terminal = pty.fork()
if pid == 0: os.execvp(shell[0], shell)
def ask(keys):
    os.write(terminal, keys.encode())
    seen = ''
    while not re.search('<42:.*:42>', seen): seen += os.read(terminal, 65536).decode(errors='replace')
    return re.search('<42:(.*):42>', seen)[1]
ask(setup + '; show() { echo "<$((6*7)):$*:$((6*7))>"; }; show\\n')
print(json.dumps([ask(line + '\\t\\x01show \\n') for line in lines]))
os.kill(pid, 9)`;

const COMPLETIONS = {
  'altod vali': 'altod validate',
  'altod apply --expect-r': 'altod apply --expect-revision',
  'altod apply --comment status --conf': 'altod apply --comment status --confirm-timeout',
  'altod validate --no-fi': 'altod validate --no-files',
  'altod validate my': 'altod validate my site.yaml',
  'altod serve --config my': 'altod serve --config my site.yaml',
  'altod serve --config=my': 'altod serve --config=my site.yaml',
  'altod serve --state-dir m': 'altod serve --state-dir maps',
  'altod query wat': 'altod query watch',
  'altod query get net --direc': 'altod query get net --directory',
  'altod set a b --comm': 'altod set a b --comment',
  'altod completion z': 'altod completion zsh',
  'altod set my': 'altod set my',
};

describe('shell completion', () => {
  const scope = suiteScope();
  const lines = Object.keys(COMPLETIONS);
  let options;
  const typed = (shell, setup) =>
    JSON.parse(
      execFileSync('/usr/bin/python3', ['-c', TYPE], { ...options, input: JSON.stringify([shell, setup, lines]) }),
    );
  const check = results =>
    assert.deepEqual(
      results.map(line => line.replace(/[=/]$/, '')),
      Object.values(COMPLETIONS),
    );

  before(async () => {
    install('zsh', 'fish', 'python3');
    const cwd = scratchDir(scope, { 'my site.yaml': '' });
    mkdirSync(join(cwd, 'maps'));
    for (const [shell, name] of Object.entries({ bash: 'altod.bash', zsh: '_altod', fish: 'altod.fish' }))
      writeFileSync(join(cwd, name), (await runAltod(['completion', shell])).stdout);
    options = { cwd, env: { PATH: process.env.PATH, HOME: cwd, TERM: 'xterm' }, encoding: 'utf8', timeout: 60_000 };
  });

  it('works in bash', () => check(typed(['bash', '--norc', '-i'], 'source altod.bash')));

  for (const [way, setup] of [
    ['sourced', 'compinit -u -D; source ./_altod'],
    ['from fpath', 'fpath+=($PWD); compinit -u -D'],
  ])
    it(`works in zsh, ${way}`, () => check(typed(['zsh', '-f', '-i'], `bindkey -e; autoload compinit; ${setup}`)));

  it('works in fish', () => {
    const completed = line => {
      const script = 'source altod.fish; complete -C $argv[1]';
      const [first] = execFileSync('fish', ['--no-config', '-c', script, line], options).split(/[\t\n]/);
      return first ? line.replace(/\S*$/, first) : line;
    };
    check(lines.map(completed));
  });
});
