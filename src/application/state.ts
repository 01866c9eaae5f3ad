// Supplies the state data under ietf-alto: the statistics and the discovery records.
import type { AltoService } from '../engine/service.js';
import type { StateProvider } from '../management/application.js';
import type { Config } from '../model/config-types.js';
import type { Report } from '../stats/report.js';
import { yangState } from '../stats/yang-state.js';
import type { YangEngine } from '../yang/engine.js';
import type { Tree } from '../yang/tree.js';

const ALTO = 'ietf-alto:alto';

export function stateProviders(yang: YangEngine, service: AltoService, report: () => Promise<Report>): StateProvider[] {
  const read = async (config: Tree): Promise<Tree> => {
    // "alto" is a presence container: state must not make it appear.
    if (!(ALTO in config)) return {};
    const [statistics, discovery] = await Promise.all([report(), discoveryState(yang, service, config)]);
    return { [ALTO]: { 'alto-server': { ...yangState(statistics), ...discovery } } };
  };
  return [{ member: ALTO, read }];
}

async function discoveryState(yang: YangEngine, service: AltoService, config: Tree): Promise<Tree> {
  const recordsIn = (tree: Tree) =>
    (tree as Config)[ALTO]?.['alto-server']?.['server-discovery']?.['rdns-naptr-records'];
  if (!recordsIn(config)) return {};
  const settings = recordsIn(await yang.withDefaults(config))!;
  const records = await service.builder.call('discoveryRecords', settings, service.publicDirectoryUrl());
  return { 'server-discovery': { 'rdns-naptr-records': records } };
}
