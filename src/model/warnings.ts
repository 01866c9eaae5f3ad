// The warnings of resources and sources, as the command line and the console read them from the daemon.

/** A warning as a dry run reports it, and as the JSON output of commands has it. It has one of the two ids. */
export interface Warning {
  'resource-id'?: string;
  'source-id'?: string;
  message: string;
}

/** The part of a status that holds the warnings. */
export type Warned = { warning?: string[] };

/** Collects the warnings from entries of the lists "data-source" and "resource", with their state. */
export function warningsOf(
  sources: { 'source-id': string; 'altod-stats:source-status'?: Warned }[] = [],
  resources: { 'resource-id': string; 'altod-stats:resource-status'?: Warned }[] = [],
): Warning[] {
  const listed = (subject: Omit<Warning, 'message'>, { warning = [] }: Warned = {}) =>
    warning.map(message => ({ ...subject, message }));
  return [
    ...sources.flatMap(entry => listed({ 'source-id': entry['source-id'] }, entry['altod-stats:source-status'])),
    ...resources.flatMap(entry =>
      listed({ 'resource-id': entry['resource-id'] }, entry['altod-stats:resource-status']),
    ),
  ];
}
