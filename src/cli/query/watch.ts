// altod query watch: follows a resource, and prints what changes.
import { setTimeout as sleep } from 'node:timers/promises';
import { followResource, type FollowOptions } from '../../client/follow.js';
import { changesBetween, type DocumentChange } from '../../client/patches.js';
import { stringAt } from '../../client/requests.js';
import { InputError, counted } from '../../support/errors.js';
import type { JsonObject } from '../../support/json.js';
import { printable } from '../../support/printable.js';
import { localTime, print, warn } from '../terminal.js';
import { cellFor } from './documents.js';
import { connect, inputOf, type QueryFlags } from './server.js';

const SHOWN_CHANGES = 50;
export const MAX_RETRY_SECONDS = 30;

export async function watch(
  resourceId: string,
  flags: QueryFlags & { pollInterval: number; count?: number },
): Promise<void> {
  const input = await inputOf(flags);
  const { url, access } = await connect(flags, resourceId);
  let last: JsonObject | undefined;
  let versions = 0;
  for await (const document of followWithRetries({
    directory: url,
    resourceId,
    input,
    http: access,
    pollSeconds: flags.pollInterval,
  })) {
    const changes = last && changesBetween(last, document);
    const time = new Date().toISOString();
    const text = flags.json
      ? asJson(time, document, changes)
      : asText(`${localTime(time)} ${resourceId}`, document, changes);
    last = document;
    if (!text) continue;
    print(text);
    if (++versions === flags.count) return;
  }
}

/**
 * Yields each version of the resource. Failures are retried with exponential backoff. One before the first version is
 * thrown, unless `firstDelay` gives the seconds to wait after it.
 */
export async function* followWithRetries(options: FollowOptions, firstDelay?: number): AsyncGenerator<JsonObject> {
  for (let delay = firstDelay; ; delay = Math.min(2 * delay, MAX_RETRY_SECONDS)) {
    try {
      for await (const document of followResource(options)) {
        delay = 1;
        if (document) yield document;
      }
      return;
    } catch (error) {
      if (!(error instanceof InputError) || delay === undefined) throw error;
      warn(`${error.message}; trying again in ${delay} s`);
      await sleep(delay * 1000);
    }
  }
}

function asJson(time: string, document: JsonObject, changes: Iterable<DocumentChange> | undefined): string | undefined {
  const list = changes && [...changes];
  return list?.length === 0 ? undefined : JSON.stringify(list ? { time, changes: list } : { time, document });
}

function asText(
  title: string,
  document: JsonObject,
  changes: Iterable<DocumentChange> | undefined,
): string | undefined {
  const tag = stringAt(document, 'meta', 'vtag', 'tag');
  const version = tag === undefined ? '' : `, tag ${printable(tag)}`;
  if (!changes) return `${title}: watching${version}`;
  const lines: string[] = [];
  let count = 0;
  let metaChanged = false;
  for (const change of changes) {
    if (change.path[0] === 'meta') metaChanged = true;
    else if (++count <= SHOWN_CHANGES) lines.push(`  ${printable(describe(change))}`);
  }
  if (count === 0) return metaChanged ? `${title}: the same data in a new version${version}` : undefined;
  if (count > SHOWN_CHANGES) lines.push(`  and ${count - SHOWN_CHANGES} more, which --json lists`);
  return [`${title}: ${counted(count, 'change')}${version}`, ...lines].join('\n');
}

function describe({ path, before, after }: DocumentChange): string {
  const place = path.slice(1).join(' ');
  if (before === undefined) return `+ ${place}: ${cellFor(after)}`;
  return after === undefined ? `- ${place}: ${cellFor(before)}` : `~ ${place}: ${cellFor(before)} -> ${cellFor(after)}`;
}
