// Declares the commands that drain a part of the network, and that list what changed for clients.
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { ChangesFlags } from '../operator/changes.js';
import type { DrainFlags } from '../operator/drain.js';
import { examples } from '../options.js';
import { committingCommand, remoteCommand, runRemote } from '../remote/command.js';

const MILLISECONDS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

export function changesCommand(program: Command): void {
  remoteCommand(program, 'changes')
    .description('List what clients saw change, when, and because of which source or revision.')
    .argument('[resource]', 'show only this resource')
    .option('--since <time>', 'a time span such as 30m, 1h or 2d, or a time such as "2026-03-02 09:30"', pastTime)
    .addHelpText('after', examples('altod changes', 'altod changes network --since 12h'))
    .action((resource: string | undefined, flags: ChangesFlags, command: Command) =>
      runRemote(command, import('../operator/changes.js'), ({ listChanges }, daemon) =>
        listChanges(daemon, resource, flags),
      ),
    );
}

/** A time without a zone is local, as in the output. That needs a time of day, since a date alone would be in UTC. */
function pastTime(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smhdw])$/.exec(text) ?? [];
  if (unit) return Date.now() - Number(amount) * MILLISECONDS[unit];
  const [, date, timeOfDay = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:[T ](.+))?$/.exec(text) ?? [];
  const time = date ? Date.parse(`${date}T${timeOfDay}`) : NaN;
  if (!Number.isNaN(time)) return time;
  throw new InvalidArgumentError('It must be a time span such as 90s, 30m, 1h or 2d, or like "2026-03-02 09:30".');
}

/** Declares a command whose arguments name a node, or the two ends of a link. */
function topologyCommand(program: Command, name: string): Command {
  return committingCommand(program, name)
    .argument('<node>', "a node's label or id")
    .argument('[peer]', 'the other end, to name the link between the two')
    .option('--source <id>', 'the source, if several have a topology');
}

export function drainCommand(program: Command): void {
  const metric = new Option('--metric <number>', 'keep the link, with this metric').argParser(linkMetric);
  topologyCommand(program, 'drain')
    .description('Keep routes from crossing a node, take a node or a link out, or change the metric of a link.')
    .option('--down', 'take all links from the node, so that it cannot be reached either')
    .addOption(metric.conflicts('down'))
    .addHelpText('after', '\nThe source is not touched, and --comment is also kept as the description of the override.')
    .addHelpText(
      'after',
      examples(
        'altod drain ber --comment "Line card swap"',
        'altod drain ams ber --dry-run',
        'altod drain ams ber --metric 500',
      ),
    )
    .action((_node: string, peer: string | undefined, flags: DrainFlags, command: Command) => {
      if (peer === undefined && flags.metric !== undefined) command.error('error: --metric needs both ends of a link');
      return runRemote(command, import('../operator/drain.js'), ({ drain }, daemon) =>
        drain(daemon, command.args, flags),
      );
    });
}

export function undrainCommand(program: Command): void {
  topologyCommand(program, 'undrain')
    .description('Remove what "altod drain" did to a node or a link.')
    .addHelpText('after', examples('altod undrain ber', 'altod undrain ams ber'))
    .action((_node: string, _peer: string | undefined, flags: DrainFlags, command: Command) =>
      runRemote(command, import('../operator/drain.js'), ({ undrain }, daemon) => undrain(daemon, command.args, flags)),
    );
}

function linkMetric(text: string): number {
  if (/^\d+(\.\d{1,6})?$/.test(text) && Number(text) < 2 ** 32) return Number(text);
  throw new InvalidArgumentError(`It must be a number from 0 to ${2 ** 32 - 1}, with at most 6 decimals.`);
}
