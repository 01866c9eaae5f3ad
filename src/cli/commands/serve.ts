// "altod serve": turns the flags into the daemon's options, starts it, and handles signals.
import { dirname, resolve } from 'node:path';
import { Option, type Command } from 'commander';
import type { Daemon } from '../../daemon/daemon.js';
import type { DaemonOptions } from '../../daemon/options.js';
import type { DaemonLogger, LogFormat } from '../../logging/logger.js';
import { InputError } from '../../support/errors.js';
import type { HostPort } from '../../support/host-port.js';
import type { LogLevel } from '../../support/log.js';
import { environmentText } from '../../support/text.js';
import * as shared from '../options.js';

interface ServeFlags {
  config?: string;
  stateDir: string;
  dataDir?: string;
  secretsDir?: string;
  yangDir?: string[];
  download: boolean;
  manage: HostPort;
  metrics: HostPort;
  netconf?: HostPort;
  altoBind?: HostPort;
  tlsCert?: string;
  tlsKey?: string;
  behindTlsProxy?: boolean;
  workers: number;
  logLevel: LogLevel;
  logFormat: LogFormat;
  etcd?: string;
  etcdCa?: string;
  etcdCert?: string;
  etcdKey?: string;
  etcdUser?: string;
  etcdPrefix?: string;
  replicaName?: string;
}

const SHUTDOWN_TIMEOUT_MS = 9000;

export function serveCommand(program: Command): void {
  program
    .command('serve')
    .description('Run the daemon.')
    .option('--config <file>', 'JSON, XML or YAML; applied at first start, and whenever its content has changed')
    .addOption(shared.stateDirOption())
    .addOption(shared.dataDirOption())
    .addOption(shared.secretsDirOption())
    .addOption(shared.yangDirOption())
    .addOption(shared.noDownloadOption())
    .addOption(shared.hostPortOption('manage', 'where RESTCONF and the console listen', shared.DEFAULT_MANAGE))
    .addOption(shared.hostPortOption('metrics', 'where /metrics, /healthz and /readyz listen', '127.0.0.1:9464'))
    .addOption(shared.hostPortOption('netconf', 'where NETCONF over SSH listens; without it, nowhere'))
    .addOption(shared.hostPortOption('alto-bind', 'where ALTO listens on this instance, in place of local-bind'))
    .option('--tls-cert <file>', "the management listener's certificate chain, in PEM")
    .option('--tls-key <file>', 'its private key, in PEM')
    .option('--behind-tls-proxy', 'allow --manage off loopback without TLS, because a proxy in front ends TLS')
    .option('--workers <count>', 'threads that serve ALTO', shared.wholeNumber(1, 256), 1)
    .addOption(
      new Option('--log-format <format>', 'of standard error; auto is text on a terminal, and JSON elsewhere')
        .choices(['auto', 'json', 'text'])
        .default('auto'),
    )
    .addOption(
      new Option('--log-level <level>', 'the least severe entries on standard error')
        .choices(['debug', 'info', 'warn', 'error'])
        .default('info'),
    )
    .option('--etcd <urls>', 'keep the configuration in this etcd cluster: URL[,URL]...')
    .option('--etcd-ca <file>', "the CA of etcd's certificates, in PEM")
    .option('--etcd-cert <file>', 'the client certificate for etcd, in PEM')
    .option('--etcd-key <file>', 'its private key, in PEM')
    .option('--etcd-user <name>', 'the user for etcd; the password is in ALTOD_ETCD_PASSWORD')
    .option('--etcd-prefix <prefix>', 'of every key in etcd (default: /altod/)')
    .option('--replica-name <name>', 'what "altod status" calls this replica (default: HOSTNAME:MANAGEMENT-PORT)')
    .addHelpText(
      'after',
      shared.examples(
        'altod serve --config /etc/altod/config.yaml --state-dir /var/lib/altod',
        'altod serve --manage 0.0.0.0:8443 --tls-cert cert.pem --tls-key key.pem --workers 4',
        'altod serve --config config.yaml --etcd https://etcd1.example.net:2379,https://etcd2.example.net:2379',
      ),
    )
    .action(serve);
}

async function serve(flags: ServeFlags): Promise<void> {
  const options = daemonOptions(flags);
  // By default SIGHUP ends the process, so ignore it while the daemon is loaded: it has yet to read its file.
  process.on('SIGHUP', () => {});
  const [{ Daemon }, { DaemonLogger }] = await Promise.all([
    import('../../daemon/daemon.js'),
    import('../../logging/logger.js'),
  ]);
  const logger = new DaemonLogger(flags.logLevel, flags.logFormat);
  const daemon = new Daemon(options, logger);
  const isStopping = handleSignals(daemon, logger);
  try {
    await daemon.start();
  } catch (error) {
    if (isStopping()) return;
    await daemon.stop();
    throw error;
  }
}

/** Stops the daemon on SIGTERM or SIGINT, and reloads it on SIGHUP. The result tells whether it is stopping. */
function handleSignals(daemon: Daemon, logger: DaemonLogger): () => boolean {
  const { log } = logger;
  let stopping = false;
  const stop = async (signal: string) => {
    if (stopping) return;
    stopping = true;
    log.info({ signal }, 'stopping');
    setTimeout(() => process.exit(1), SHUTDOWN_TIMEOUT_MS);
    await daemon.stop();
    log.info({}, 'stopped');
    await logger.close();
    process.exit(0);
  };
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => void stop(signal));
  process.on('SIGHUP', () => void daemon.reload());
  return () => stopping;
}

function daemonOptions(flags: ServeFlags): DaemonOptions {
  const { config, tlsCert, tlsKey, manage, metrics, altoBind, workers } = flags;
  if (!tlsCert !== !tlsKey) throw new InputError('--tls-cert and --tls-key go together');
  return {
    configFile: config,
    stateDir: resolve(flags.stateDir),
    dataDir: resolve(flags.dataDir ?? (config ? dirname(config) : '.')),
    secretsDir: flags.secretsDir,
    yangDirs: flags.yangDir ?? [],
    mayDownload: flags.download,
    tls: tlsCert && tlsKey ? { certFile: tlsCert, keyFile: tlsKey } : undefined,
    behindTlsProxy: flags.behindTlsProxy ?? false,
    etcd: etcdOptions(flags),
    replicaName: flags.replicaName,
    manage,
    metrics,
    netconf: flags.netconf,
    altoBind,
    workers,
  };
}

function etcdOptions({ etcd, etcdCa, etcdCert, etcdKey, etcdUser, etcdPrefix }: ServeFlags): DaemonOptions['etcd'] {
  const access = { caFile: etcdCa, certFile: etcdCert, keyFile: etcdKey, username: etcdUser, prefix: etcdPrefix };
  if (etcd) return { urls: etcd.split(','), password: environmentText('ALTOD_ETCD_PASSWORD'), ...access };
  if (Object.values(access).some(Boolean)) throw new InputError('the --etcd-* flags need --etcd');
  return undefined;
}
