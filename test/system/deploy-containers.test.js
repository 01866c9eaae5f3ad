// Without a container engine: the image's steps are replayed in a scratch folder, which stands for the root of its file
// system, and the daemon in it gets the variables and files that Compose and Kubernetes would give it.
import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { runAltod } from '../support/daemon.js';
import { request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install } from './debian.js';
import { SHELL_PATH, assertMainJob, copyProject, deployText, deployYaml } from './deployment.js';
import { inProject, loopbackListeners, run, serve } from './deployment.js';
import { startEtcd } from './etcd.js';

const steps = [
  ...deployText('Dockerfile')
    .replaceAll('\\\n', '')
    .matchAll(/^([A-Z]+) (.*)$/gm),
];
const argumentOf = instruction => steps.find(([, name]) => name === instruction)[2];
const imageEnv = Object.fromEntries(
  argumentOf('ENV')
    .split(/ +/)
    .map(pair => pair.split('=')),
);
const [compose] = deployYaml('compose/compose.yaml');
const [statefulSet, ...others] = deployYaml('kubernetes/altod.yaml');
const pod = statefulSet.spec.template.spec;
const [container] = pod.containers;
const portOf = address => Number(address.split(':').at(-1));
const manual = readFileSync(inProject('docs/deployment.md'), 'utf8');

/** Makes cert.pem and key.pem with the manual's command. */
function selfSigned(dir) {
  execSync(/^openssl req (.*\\\n)*.*/m.exec(manual)[0].replaceAll('tls/', ''), { cwd: dir, stdio: 'pipe' });
  return { cert: readFileSync(join(dir, 'cert.pem')), key: readFileSync(join(dir, 'key.pem')) };
}

describe('containers', () => {
  const [suite, scope] = [suiteScope(), testScope()];
  let root, PATH;
  const inImage = text => text.replace(/(?<=^|[ =])\/(?=build|etc|opt|run|usr|var)/g, `${root}/`);
  const envInImage = env => Object.fromEntries(Object.entries(env).map(([name, value]) => [name, inImage(value)]));

  async function buildContext() {
    const [project, context] = [copyProject(suite), scratchDir(suite)];
    const kept = readFileSync(inProject('.dockerignore'), 'utf8').match(/(?<=^!).*/gm);
    await run('sh', ['-c', `cp -r ${kept.join(' ')} "$0"`, context], { cwd: project });
    return context;
  }

  before(async () => {
    root = scratchDir(suite);
    PATH = `${root}/usr/local/bin:${SHELL_PATH}`;
    const [context, cwd] = [await buildContext(), inImage(argumentOf('WORKDIR'))];
    for (const dir of [cwd, `${root}/opt`, `${root}/usr/local/bin`]) mkdirSync(dir, { recursive: true });
    for (const [, instruction, argument] of steps) {
      const text = inImage(argument).replace(/-o \d+ -g \d+|--from=build/, '');
      if (instruction === 'COPY')
        await run('sh', ['-c', `cp -a ${text.replace(/\S+$/, to => resolve(cwd, to))}`], { cwd: context });
      else if (text.startsWith('apt-get')) install(.../recommends ([^&]+)/.exec(text)[1].trim().split(' '));
      else if (instruction === 'RUN') await run('sh', ['-c', text], { cwd, env: { PATH } });
    }
  });

  /** Only the addresses and the state directory are the test's own. */
  async function startContainer(variables) {
    const own = { PATH, ALTOD_STATE_DIR: scratchDir(scope), ...(await loopbackListeners()) };
    const env = { ...envInImage({ ...imageEnv, ...variables }), ...own };
    await serve(scope, ...JSON.parse(argumentOf('ENTRYPOINT')), JSON.parse(argumentOf('CMD')), { env });
    return env;
  }

  const mount = (dir, files) => cpSync(scratchDir(scope, files), inImage(dir), { recursive: true });

  it('names only variables that altod reads', async () => {
    const help = (await runAltod(['serve', '--help'])).stdout + (await runAltod(['status', '--help'])).stdout;
    const files = ['Dockerfile', 'compose/compose.yaml', 'kubernetes/altod.yaml', 'systemd/altod.service'];
    const text = files.map(deployText).join() + manual;
    const known = [...help.match(/ALTOD_\w+/g), 'ALTOD_ADMIN_PASSWORD', 'ALTOD_PASSWORD'];
    assert.deepEqual(
      text.match(/ALTOD_\w+/g).filter(name => !known.includes(name)),
      [],
    );
  });

  it('builds an image that serves, without the compiler, and passes its health check', async () => {
    assert.ok(!readdirSync(inImage('/opt/altod/node_modules')).includes('typescript'));
    const env = await startContainer({});
    await assertMainJob('altod', { env });
    const check = argumentOf('HEALTHCHECK').replace(`127.0.0.1:${portOf(imageEnv.ALTOD_METRICS)}`, env.ALTOD_METRICS);
    const [command, ...args] = JSON.parse(check.slice(check.indexOf('[')));
    await run(command, args);
  });

  it('has a Compose file that wants passwords, mounts files that exist and publishes on loopback', async () => {
    install('docker-compose', 'prometheus');
    const cwd = join(copyProject(scope), 'deploy/compose');
    const check = env => run('docker-compose', ['config'], { cwd, env });
    await check({ ALTOD_ADMIN_PASSWORD: 'one', GRAFANA_ADMIN_PASSWORD: 'two' });
    await assert.rejects(check({ ALTOD_ADMIN_PASSWORD: '', GRAFANA_ADMIN_PASSWORD: 'two' }), /choose a password/);
    await assert.rejects(check({ ALTOD_ADMIN_PASSWORD: 'one', GRAFANA_ADMIN_PASSWORD: '' }), /choose a password/);
    for (const { ports, volumes } of Object.values(compose.services)) {
      for (const port of ports) assert.match(port, /^127\.0\.0\.1:/);
      for (const path of volumes.join(' ').match(/\.\.?\/[^:}]+/g)) assert.ok(existsSync(join(cwd, path)), path);
    }
    await run('promtool', ['check', 'config', '--syntax-only', 'prometheus.yml'], { cwd });
    const [{ scrape_configs }] = deployYaml('compose/prometheus.yml');
    assert.deepEqual(scrape_configs[0].static_configs[0].targets, [`altod:${portOf(imageEnv.ALTOD_METRICS)}`]);
  });

  it("serves with the Compose file's variables and secrets", async () => {
    const { environment, secrets } = compose.services.altod;
    const { cert, key } = selfSigned(scratchDir(scope));
    mount('/run/secrets', { [secrets[0]]: cert, [secrets[1]]: key });
    await assertMainJob('altod', { env: await startContainer({ ...environment, ALTOD_ADMIN_PASSWORD: 'chosen' }) });
  });

  it('has Kubernetes objects whose labels, ports and user agree', () => {
    const { labels } = statefulSet.spec.template.metadata;
    for (const { spec } of [statefulSet, ...others])
      assert.deepEqual(spec.selector.matchLabels ?? spec.selector, labels);
    const env = { ...imageEnv, ...Object.fromEntries(container.env.map(({ name, value }) => [name, value])) };
    const ports = {
      alto: portOf(env.ALTOD_ALTO_BIND),
      manage: portOf(env.ALTOD_MANAGE),
      metrics: portOf(env.ALTOD_METRICS),
    };
    assert.deepEqual(Object.fromEntries(container.ports.map(port => [port.name, port.containerPort])), ports);
    assert.deepEqual(
      others.flatMap(({ spec }) => spec.ports ?? []).map(port => port.targetPort),
      Object.keys(ports),
    );
    assert.equal(`${pod.securityContext.runAsUser}:${pod.securityContext.runAsGroup}`, argumentOf('USER'));
  });

  it("runs two replicas on etcd with the pod's variables, secrets and probes", async () => {
    const dir = scratchDir(scope);
    const { cert, key } = selfSigned(dir);
    const etcd = await startEtcd(scope, { tls: { cert: join(dir, 'cert.pem'), key: join(dir, 'key.pem') } });
    const secrets = {
      'altod-admin': { password: 'chosen' },
      'altod-tls': { 'tls.crt': cert, 'tls.key': key },
      'altod-etcd': { endpoints: etcd.urls.join(), 'ca.crt': cert, 'tls.crt': cert, 'tls.key': key },
    };
    for (const { name, secret } of pod.volumes.filter(volume => volume.secret))
      mount(container.volumeMounts.find(entry => entry.name === name).mountPath, secrets[secret.secretName]);
    const valueOf = ({ name, key }) => secrets[name][key];
    const variables = Object.fromEntries(
      container.env.map(({ name, value, valueFrom }) => [name, value ?? valueOf(valueFrom.secretKeyRef)]),
    );
    const [first, second] = await Promise.all([startContainer(variables), startContainer(variables)]);
    await assertMainJob('altod', { env: { ...first, ALTOD_CA: join(dir, 'cert.pem') } });
    await until(async () =>
      assert.match((await request(`http://${second.ALTOD_ALTO_BIND}/resources/network`)).text, /elsewhere/),
    );
    for (const { httpGet } of [container.startupProbe, container.readinessProbe, container.livenessProbe]) {
      assert.equal(httpGet.port, 'metrics');
      assert.equal((await request(`http://${second.ALTOD_METRICS}${httpGet.path}`)).status, 200);
    }
  });
});
