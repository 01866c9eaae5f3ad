// The entry of the build thread: reading sources and building resources never holds up a request.
import { parentPort, workerData } from 'node:worker_threads';
import type { RouteOutput, TopologyOutput } from '../analysis/outputs.js';
import { describeRoute, describeTopology, type ServedData } from '../analysis/topology.js';
import { discoveryState } from '../discovery/records.js';
import { applyPlanChange, type BuildPlan, type PlanChange } from '../model/build-plan.js';
import type { RdnsNaptrRecordsConfig } from '../model/config-types.js';
import type { SnapshotChange } from '../model/snapshot.js';
import { Peer } from '../support/calls.js';
import { logTo, type LogEntry } from '../support/log.js';
import { BuildEngine, type EngineEvents, type Purpose, type Served } from './engine.js';
import { BuildRefusal, type Culprit } from './refusal.js';

export interface ThreadData {
  dataDir: string;
  stateDir?: string;
  inherited?: Served;
}

export interface MainCalls extends EngineEvents {
  log(entry: LogEntry): void;
}

export type ThreadCalls = typeof calls;

let lastReceived: BuildPlan | undefined;

const calls = {
  async prepare(change: PlanChange, purpose: Purpose): Promise<SnapshotChange | { culprit: Culprit; reason: string }> {
    lastReceived = applyPlanChange(lastReceived, change);
    try {
      return await engine.prepare(lastReceived, purpose);
    } catch (error) {
      if (error instanceof BuildRefusal) return { culprit: error.culprit, reason: error.reason };
      throw error;
    }
  },
  apply: (): Promise<void> => engine.apply(),
  abort: (): Promise<void> => engine.abort(),
  discoveryRecords: (
    settings: RdnsNaptrRecordsConfig,
    directoryUrl: string | undefined,
  ): ReturnType<typeof discoveryState> => discoveryState(settings, id => engine.datasetOf(id), directoryUrl),
  topology: (source: string, map?: string): TopologyOutput => describeTopology(servedData(), source, map),
  route: (source: string, map: string, ends: [string, string]): RouteOutput =>
    describeRoute(servedData(), source, map, ends),
};

function servedData(): ServedData {
  return {
    snapshot: engine.served.snapshot,
    topologyOf(source) {
      const dataset = engine.datasetOf(source);
      return dataset?.kind === 'topology' ? dataset : undefined;
    },
  };
}

const data = workerData as ThreadData;
const main = new Peer<MainCalls>(parentPort!, calls);
const engine: BuildEngine = new BuildEngine(
  { dataDir: data.dataDir, stateDir: data.stateDir, log: logTo(entry => main.tell('log', entry)) },
  {
    rebuilt: (change, seconds) => main.tell('rebuilt', change, seconds),
    sourceStatus: (id, status) => main.tell('sourceStatus', id, status),
  },
  data.inherited,
);
// Else that snapshot would stay alive for as long as the thread.
delete data.inherited;
