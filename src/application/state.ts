// Supplies the state data of the service: the statistics, the discovery records and the record of changes.
import type { AltoService } from '../engine/service.js';
import type { ReadRights, StateProvider } from '../management/application.js';
import type { Config, RdnsNaptrRecordsConfig } from '../model/config-types.js';
import { SERVER_PATH } from '../plan/paths.js';
import type { Report } from '../stats/report.js';
import { yangState } from '../stats/yang-state.js';
import type { YangEngine } from '../yang/engine.js';
import { literal } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import { authorizedReport } from './authorized-report.js';
import { AuthorizedView } from './authorized-view.js';
import { configInUse } from './in-use.js';
import { dataChangesState } from './changes.js';

const ALTO = 'ietf-alto:alto';
const RECORDS_PATH = `${SERVER_PATH}/server-discovery/rdns-naptr-records`;

export function stateProviders(yang: YangEngine, service: AltoService, report: () => Promise<Report>): StateProvider[] {
  const read = async (config: Tree, rights: ReadRights): Promise<Tree> => {
    // "alto" is a presence container: state must not make it appear.
    if (!(ALTO in config)) return {};
    const [statistics, discovery] = await Promise.all([report(), discoveryState(yang, service, config, rights)]);
    const visible = authorizedReport(statistics, new AuthorizedView(service.builder, rights));
    return { [ALTO]: { 'alto-server': { ...yangState(visible), ...discovery } } };
  };
  return [
    { member: ALTO, read, inUse: config => configInUse(yang.schema, config, service.boundAddresses()) },
    dataChangesState(service),
  ];
}

async function discoveryState(yang: YangEngine, service: AltoService, config: Tree, rights: ReadRights): Promise<Tree> {
  const recordsIn = (tree: Tree) =>
    (tree as Config)[ALTO]?.['alto-server']?.['server-discovery']?.['rdns-naptr-records'];
  if (!recordsIn(config)) return {};
  const configured = recordsIn(await yang.withDefaults(config))!;
  const { settings, isPartial } = readableSettings(configured, rights, new AuthorizedView(service.builder, rights));
  const state = await service.builder.call('discoveryRecords', settings, service.publicDirectoryUrl());
  if (isPartial)
    (state['altod-discovery:records'].omission ??= []).push('the records of data that this user may not read');
  return { 'server-discovery': { 'rdns-naptr-records': state } };
}

/** The name of a record spells out its prefix, so hidden prefixes, sources and domains must give no records. */
function readableSettings(
  configured: RdnsNaptrRecordsConfig,
  rights: ReadRights,
  view: AuthorizedView,
): { settings: RdnsNaptrRecordsConfig; isPartial: boolean } {
  const settings = { ...configured };
  let isPartial = false;
  for (const list of ['static-prefix', 'dynamic-prefix-source', 'altod-discovery:domain'] as const) {
    const entries = configured[list] ?? [];
    const readable = entries.filter(
      entry =>
        rights.mayRead(`${RECORDS_PATH}/${list}[.=${literal(entry)}]`) &&
        (list !== 'dynamic-prefix-source' || view.isSourceVisible(entry)),
    );
    settings[list] = readable;
    isPartial ||= readable.length < entries.length;
  }
  return { settings, isPartial };
}
