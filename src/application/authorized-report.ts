// Takes out of a report the messages that quote data which their reader may not read. NACM has already decided whether
// the reader sees a leaf at all, but the text of an error or a warning can tell of other nodes than its own.
import { NO_ID } from '../model/counters.js';
import type { SourceStatus } from '../model/source-status.js';
import type { Report, ResourceReport } from '../stats/report.js';
import type { AuthorizedView } from './authorized-view.js';

/** It takes the place of the message, so that the reader still learns that something is wrong. */
export const WITHHELD = 'the details involve data which this user may not read';

export function authorizedReport(report: Report, view: AuthorizedView): Report {
  const sources = [...report.sources].map(([id, status]) => [id, authorizedStatus(id, status, view)] as const);
  // A stored revision that cannot be served may have any content, and the error may quote any of it.
  const showsStoreError = report.storeError === undefined || view.seesEverything();
  return {
    ...report,
    sources: new Map(sources),
    clients: report.clients.filter(({ id }) => id === NO_ID || view.isClientVisible(id)),
    resources: report.resources.map(entry => authorizedResource(entry, view)),
    storeError: showsStoreError ? report.storeError : WITHHELD,
  };
}

export function authorizedStatus(id: string, status: SourceStatus, view: AuthorizedView): SourceStatus {
  const { lastError, content } = status;
  const isVisible = view.isSourceVisible(id);
  const result = { ...status };
  if (lastError && !(isVisible && (lastError.resource === undefined || view.seesInputsOf(lastError.resource))))
    result.lastError = { message: WITHHELD, time: lastError.time };
  if (content && content.warnings.length > 0 && !isVisible) result.content = { ...content, warnings: [WITHHELD] };
  // The keys of the neighbours are configuration, and the names of VRFs are the source's data.
  if (!isVisible) result.sessions = undefined;
  return result;
}

function authorizedResource(entry: ResourceReport, view: AuthorizedView): ResourceReport {
  const { spec, error, warnings = [] } = entry.resource;
  const resource = { ...entry.resource };
  if (error !== undefined && !view.seesInputsOf(spec.id)) resource.error = WITHHELD;
  const visible = warnings.filter(warning => view.seesWarning(spec.id, warning));
  const hidden = warnings.find(warning => !visible.includes(warning));
  if (hidden) resource.warnings = [...visible, { cause: hidden.cause, message: WITHHELD, resources: [], sources: [] }];
  const streams = entry.streams.map(stream => ({
    ...stream,
    clients: stream.clients.filter(id => view.isClientVisible(id)),
    resources: stream.resources.filter(id => view.isVisible(id)),
  }));
  return { ...entry, resource, streams };
}
