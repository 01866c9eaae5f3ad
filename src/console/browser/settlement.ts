// Finds out how a commit that awaited its confirmation has ended, and puts that into words.
import { changesBetween, readHistory, type Revision } from './commit.js';
import { ResponseError } from './restconf.js';
import type { Tone } from './widgets.js';

/** The revisions after "revertTo" and up to "last", which are confirmed or undone together. */
export interface Series {
  revertTo: number;
  last: number;
}

export interface Settlement extends Series {
  isUndone: boolean;
  tone: Tone;
  text: string;
}

export function isInSeries(revision: number, { revertTo, last }: Series): boolean {
  return revision > revertTo && revision <= last;
}

function subjectOf({ revertTo, last }: Series): string {
  return last === revertTo + 1 ? `Revision ${last} was` : `Revisions ${revertTo + 1} to ${last} were`;
}

export function confirmedSettlement(series: Series): Settlement {
  return { ...series, isUndone: false, tone: 'good', text: `${subjectOf(series)} confirmed.` };
}

/** `details` ends the sentence. */
export function undoneSettlement(series: Series, details = '.'): Settlement {
  return { ...series, isUndone: true, tone: 'warn', text: `${subjectOf(series)} undone${details}` };
}

export function unknownSettlement(series: Series): Settlement {
  const text = `${subjectOf(series)} either confirmed or undone: the history that you may read does not say.`;
  return { ...series, isUndone: false, tone: 'warn', text };
}

/** A confirmation leaves no trace in the history, so a series was confirmed unless a later revision has undone it. */
export async function settlementOf(series: Series, current: number): Promise<Settlement> {
  const { revertTo, last } = series;
  const later = current > last ? await revisionsAfter(last, current) : [];
  for (const { number, origin, user } of later) {
    if (origin !== 'confirm-timeout' && origin !== 'rollback') continue;
    if ((await changesBetween(revertTo, number)).length > 0) continue;
    const cause = origin === 'rollback' ? ` by ${user}` : ', as it was not confirmed in time';
    return undoneSettlement(series, `${cause}. Revision ${number} restores revision ${revertTo}.`);
  }
  return confirmedSettlement(series);
}

/** Throws if the history does not show what caused them. */
async function revisionsAfter(last: number, current: number): Promise<Revision[]> {
  const later = ((await readHistory(current)).revision ?? []).filter(({ number }) => number > last);
  if (!later.some(({ origin }) => origin)) throw new ResponseError(403);
  return later;
}
