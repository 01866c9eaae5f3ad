// Shows on a terminal that long work is going on. Parsing blocks the main thread, so another thread draws the line.
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { Worker, isMainThread, workerData } from 'node:worker_threads';
import { printable } from '../support/printable.js';

/** Work that ends sooner shows nothing. */
const DELAY_MS = 1000;
const INTERVAL_MS = 250;
const CLEAR_LINE = '\r\x1b[K';
/** The positions in the array that the two threads share. */
const IS_DONE = 0;
const ROWS = 1;

interface Job {
  label: string;
  width: number;
  state: Int32Array;
}

let isShown = false;

/** Runs `work`, which may report how many rows it has read. Nothing is shown unless standard error is a terminal. */
export async function withProgress<T>(
  label: string,
  work: (onRows: (rows: number) => void) => Promise<T> | T,
): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work(() => {});
  const state = new Int32Array(new SharedArrayBuffer(8));
  const job: Job = { label: printable(label), width: process.stderr.columns || 80, state };
  // A display that fails must not fail the work.
  const ended = once(new Worker(new URL(import.meta.url), { workerData: { progress: job } }), 'exit').catch(() => {});
  isShown = true;
  try {
    return await work(rows => void Atomics.store(state, ROWS, rows));
  } finally {
    Atomics.store(state, IS_DONE, 1);
    Atomics.notify(state, IS_DONE);
    await ended;
    isShown = false;
  }
}

/** Makes room for a message. The progress comes back on the line below it. */
export function clearProgress(): void {
  if (isShown) process.stderr.write(CLEAR_LINE);
}

function draw({ label, width, state }: Job): void {
  const started = Date.now();
  if (Atomics.wait(state, IS_DONE, 0, DELAY_MS) !== 'timed-out') return;
  do {
    const rows = Atomics.load(state, ROWS);
    const facts = `${rows > 0 ? `${rows.toLocaleString('en')} rows, ` : ''}${Math.round((Date.now() - started) / 1000)} s`;
    writeSync(2, `${CLEAR_LINE}${label.slice(0, Math.max(0, width - facts.length - 3))}: ${facts}`);
  } while (Atomics.wait(state, IS_DONE, 0, INTERVAL_MS) === 'timed-out');
  writeSync(2, CLEAR_LINE);
}

if (!isMainThread && workerData?.progress) draw(workerData.progress as Job);
