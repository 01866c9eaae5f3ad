// The daemon: creates its parts, connects them, and stops them in reverse order.
import type { Server } from 'node:http';
import { rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { consoleOperations } from '../application/console-operations.js';
import { instanceOperations, instanceState } from '../application/instance-state.js';
import { Instance } from '../application/instance.js';
import { publishNotifications } from '../application/notifications.js';
import { sourceOperations } from '../application/source-operations.js';
import { stateProviders } from '../application/state.js';
import { consolePages } from '../console/pages.js';
import { lockStateDir, openDatastore, openPresence, type RunningDatastore } from '../datastore/open.js';
import { AltoService } from '../engine/service.js';
import type { DaemonLogger } from '../logging/logger.js';
import { Management } from '../management/management.js';
import { adminPassword } from '../management/passwords.js';
import { createRestconfApp } from '../restconf/app.js';
import { createMetricsServer } from '../stats/metrics-server.js';
import type { NetconfReport, Report, TlsReport } from '../stats/report.js';
import { writeDurably } from '../support/durable-files.js';
import { messageOf } from '../support/errors.js';
import { lazyImport } from '../support/files.js';
import type { HostPort } from '../support/host-port.js';
import type { Log } from '../support/log.js';
import { VERSION } from '../support/version.js';
import { startYang, type YangEngine } from '../yang/engine.js';
import { findStuckPart } from './health.js';
import { closeServer, listen, createManagementServer } from './listeners.js';
import type { DaemonOptions } from './options.js';
import { commitPipeline, readStartupConfig } from './pipeline.js';

const loadNetconf = lazyImport(() => import('../netconf/server.js'));

export class Daemon {
  private readonly log: Log;
  /** A stop runs these in reverse order. */
  private readonly cleanups: (() => unknown)[] = [];
  private core: { yang: YangEngine; datastore: RunningDatastore } | undefined;
  private instance: Instance | undefined;
  private netconfReport: (() => Promise<NetconfReport>) | undefined;
  private ready = false;
  private reloadRequests = 0;

  constructor(
    private readonly options: DaemonOptions,
    private readonly logger: DaemonLogger,
  ) {
    this.log = logger.log;
  }

  /** Resolves once the configuration is being served. After a failure, call stop. */
  async start(): Promise<void> {
    const { options, log } = this;
    const managementServer = await createManagementServer(options, log);
    this.cleanups.push(lockStateDir(options.stateDir).release);

    const service = new AltoService(options, log);
    this.cleanups.push(() => service.stop());
    const report = () => this.report(service, managementServer.tlsReport?.());
    const stuckPart = () => this.stuckPart(service);
    const whyNotReady = () => this.instance?.whyNotReady();
    const metrics = createMetricsServer({ isReady: () => this.ready, whyNotReady, stuckPart, report }, log);
    const metricsUrl = `http://${await listen(metrics, options.metrics, '--metrics')}/metrics`;
    this.cleanups.push(() => closeServer(metrics));

    const [{ yang, datastore }] = await Promise.all([this.openCore(service), service.start()]);
    const { instance, presence } = await this.openInstance(service, datastore);
    const management = new Management({
      yang,
      datastore,
      adminPassword: await adminPassword(options.stateDir, log),
      log,
      state: [...stateProviders(yang, service, report), instanceState(instance, service.builder, presence)],
      operations: new Map([
        ...consoleOperations(service.builder),
        ...sourceOperations(service, log),
        ...instanceOperations(instance, log),
      ]),
    });
    const restconf = createRestconfApp({
      management,
      log,
      pages: consolePages(),
      behindTlsProxy: options.behindTlsProxy,
    });
    this.cleanups.push(() => restconf.close());
    publishNotifications(service, management);

    await datastore.start(options.configFile ? await readStartupConfig(options.configFile, yang.schema) : undefined);
    // An empty configuration is no news to the listeners of revisions.
    instance.noteRevision();
    restconf.attach(managementServer);
    const managementUrl = await this.openManagement(managementServer);
    // A stop closes the datastore first, so that a commit under way gets its answer before the listeners close.
    this.cleanups.push(() => datastore.close());
    // Its sessions end before the datastore closes, so that their unconfirmed commits can still be undone.
    const netconf = options.netconf && (await this.openNetconf(management, options.netconf));
    this.ready = true;
    const urls = { alto: service.directoryUrls(), management: managementUrl, metrics: metricsUrl, netconf };
    log.info({ version: VERSION, revision: datastore.current.number, stateDir: options.stateDir, ...urls }, 'ready');
    if (this.reloadRequests > 0) void this.reload();
  }

  /** Applies the configuration file if it has changed, or does so once the daemon is ready. A refusal is logged. */
  async reload(): Promise<void> {
    const { configFile } = this.options;
    const request = ++this.reloadRequests;
    if (!this.ready) return;
    if (!configFile) return this.log.warn({}, 'no reload: the daemon has no --config');
    const { yang, datastore } = this.core!;
    const startup = await readStartupConfig(configFile, yang.schema);
    // Reads may end in any order, or never. Only the one that began last may be applied.
    const isLatest = request === this.reloadRequests;
    const outcome = isLatest ? await datastore.reload(startup).catch(() => 'refused') : 'superseded';
    this.log.info({ file: configFile, outcome }, `the configuration file is ${outcome}`);
  }

  async stop(): Promise<void> {
    this.ready = false;
    while (this.cleanups.length > 0) {
      try {
        await this.cleanups.pop()!();
      } catch (error) {
        this.log.error({ error: messageOf(error) }, 'a part did not stop cleanly');
      }
    }
  }

  private async openCore(service: AltoService): Promise<NonNullable<Daemon['core']>> {
    const { options, log } = this;
    const { statistics } = service;
    const yang = await startYang({ ...options, log, onCrash: () => statistics.countRestart('libyang') });
    this.cleanups.push(() => yang.close());
    const pipeline = commitPipeline(yang, service, this.logger, options);
    const datastore = await openDatastore({ ...options, schema: yang.schema, pipeline, log });
    this.cleanups.push(() => datastore.close());
    datastore.onRevision(() => statistics.countCommit('applied'));
    datastore.onCommit(({ outcome }) => outcome !== 'applied' && statistics.countCommit(outcome));
    return (this.core = { yang, datastore });
  }

  private async openInstance({ builder }: AltoService, datastore: RunningDatastore) {
    const { etcd, manage, replicaName = `${hostname()}:${manage.port}` } = this.options;
    const instance = (this.instance = new Instance(replicaName, builder, datastore, etcd !== undefined));
    datastore.onRevision(() => instance.noteRevision());
    const presence = etcd && (await openPresence(etcd, () => instance.status()));
    this.cleanups.push(() => presence?.close());
    return { instance, presence };
  }

  private async openManagement(server: Server): Promise<string> {
    const { manage, tls, stateDir } = this.options;
    const url = `${tls ? 'https' : 'http'}://${await listen(server, manage, '--manage')}`;
    this.cleanups.push(() => closeServer(server));
    // The CLI finds the daemon by this file. The file is optional, so a full disk must not prevent the start.
    const file = join(stateDir, 'management-url');
    await writeDurably(file, `${url}\n`).catch((error: unknown) => this.log.warn({ file }, messageOf(error)));
    this.cleanups.push(() => rm(file, { force: true }));
    return url;
  }

  private async openNetconf(management: Management, bind: HostPort): Promise<string> {
    const { createNetconfServer } = await loadNetconf();
    const { listener, fingerprint, close } = await createNetconfServer(management, this.options.stateDir, this.log);
    const address = await listen(listener, bind, '--netconf');
    this.cleanups.push(close);
    const isLocked = (datastore: 'running' | 'candidate') => management.sessions.lockStateOf(datastore) !== undefined;
    this.netconfReport = async () => ({
      connections: await promisify(listener.getConnections).call(listener),
      locked: { running: isLocked('running'), candidate: isLocked('candidate') },
    });
    this.log.info({ address, fingerprint }, 'NETCONF is listening');
    return address;
  }

  private async report(service: AltoService, managementTls: TlsReport | undefined): Promise<Report> {
    const datastore = this.core?.datastore;
    const report = await service.report({
      revision: datastore?.current.number ?? 0,
      storeError: datastore?.health.error,
      droppedLogLines: this.logger.droppedLines,
      managementTls,
    });
    return { ...report, standby: this.instance?.standby, netconf: await this.netconfReport?.() };
  }

  private stuckPart({ builder, servingDownSince }: AltoService): string | undefined {
    return findStuckPart({
      commitSince: this.core?.datastore.busySince,
      lastBuildAt: builder.lastBuildAt,
      buildDownSince: builder.downSince,
      servingDownSince,
    });
  }
}
