// The entry point of the build thread. Sources are read and resources are built here, so that neither holds up a
// request. Questions about datasets are answered here too, since datasets stay in this thread.
import { parentPort, workerData } from 'node:worker_threads';
import { findDrainTarget, type DrainTarget } from '../analysis/drain-target.js';
import { explain, type ExplainRequest } from '../analysis/explain/explain.js';
import { Scope, type Visibility } from '../analysis/explain/scope.js';
import type { RouteOutput, TopologyOutput } from '../analysis/outputs.js';
import { describeRoute, describeTopology, type ServedData } from '../analysis/topology.js';
import { discoveryState } from '../discovery/records.js';
import { BuildError, applyPlanDelta, type BuildPlan, type ErrorLocation, type PlanDelta } from '../model/build-plan.js';
import type { RdnsNaptrRecordsConfig } from '../model/config-types.js';
import { selectDataset, type Dataset, type Topology } from '../model/dataset.js';
import type { Explanation } from '../model/explanation.js';
import { logTo, type LogEntry } from '../support/log.js';
import { RpcPeer } from '../support/rpc.js';
import { BuildEngine, type EngineEvents, type Purpose, type ServedState, type Transaction } from './engine.js';
import { ReadingStore } from './reading-store.js';
import type { HoldReason } from './source-health.js';

export interface ThreadData {
  dataDir: string;
  stateDir?: string;
  secretsDir?: string;
  inherited?: ServedState;
}

/** What the build thread calls in the main thread. */
export interface MainCalls extends EngineEvents {
  log(entry: LogEntry): void;
}

/** What the main thread calls in the build thread. */
export type ThreadCalls = typeof calls;

/** An error loses its class between threads, so a BuildError is sent as its fields. */
type PrepareResult = Pick<Transaction, 'change' | 'sourceWarnings'> | { location: ErrorLocation; reason: string };

let lastPlan: BuildPlan | undefined;
let transaction: Transaction | undefined;

const calls = {
  async prepare(delta: PlanDelta, purpose: Purpose): Promise<PrepareResult> {
    lastPlan = applyPlanDelta(lastPlan, delta);
    try {
      transaction = await engine.prepare(lastPlan, purpose);
      return { change: transaction.change, sourceWarnings: transaction.sourceWarnings };
    } catch (error) {
      if (error instanceof BuildError) return { location: error.location, reason: error.reason };
      throw error;
    }
  },
  async finish(step: 'apply' | 'abort'): Promise<void> {
    const finishing = transaction;
    transaction = undefined;
    await finishing?.[step]();
  },
  acceptSource: (id: string): Promise<HoldReason | undefined> => engine.accept(id),
  stop: (): Promise<void> => engine.stop(),
  discoveryRecords: (
    settings: RdnsNaptrRecordsConfig,
    directoryUrl: string | undefined,
  ): ReturnType<typeof discoveryState> => discoveryState(settings, datasetWithPrefixes, directoryUrl),
  drainTarget: (sources: string[], input: Omit<DrainTarget, 'source-id'>): DrainTarget =>
    findDrainTarget(originalTopologies(sources), input),
  explain: (request: ExplainRequest, visible: Visibility): Explanation =>
    explain(new Scope(engine.served, id => engine.originalDatasetsOf(id), visible), request, Date.now()),
  topology: (source: string, map?: string): TopologyOutput => describeTopology(servedData(), source, map),
  route: (source: string, map: string, ends: [string, string]): RouteOutput =>
    describeRoute(servedData(), source, map, ends),
};

function datasetWithPrefixes(source: string): Dataset | undefined {
  const datasets = engine.datasetsOf(source);
  return datasets && selectDataset(datasets, ['prefix-table', 'topology']);
}

/** A link that is drained already is missing from the topology that readers get, but can be drained in another way. */
function originalTopologies(sources: string[]): Map<string, Topology> {
  const topologies = new Map<string, Topology>();
  for (const source of sources) {
    const topology = engine.originalDatasetsOf(source)?.topology;
    if (topology?.nodes.length) topologies.set(source, topology);
  }
  return topologies;
}

function servedData(): ServedData {
  return {
    snapshot: engine.served.snapshot,
    topologyOf: source => engine.datasetsOf(source)?.topology,
    originalTopologyOf: source => engine.originalDatasetsOf(source)?.topology,
    overridesOf: source => engine.overriddenDataOf(source)?.applied,
  };
}

const data = workerData as ThreadData;
const main = new RpcPeer<MainCalls>(parentPort!, calls);
const log = logTo(entry => main.notify('log', entry));
const store = data.stateDir === undefined ? undefined : new ReadingStore(data.stateDir, log);
const engine: BuildEngine = new BuildEngine(
  { dataDir: data.dataDir, stateDir: data.stateDir, secretsDir: data.secretsDir, log },
  {
    rebuilt: (...event) => main.notify('rebuilt', ...event),
    sourceStatus: (id, status) => main.notify('sourceStatus', id, status),
  },
  store,
  data.inherited,
);
// workerData lives as long as the thread, and would keep the inherited snapshot in memory.
delete data.inherited;
