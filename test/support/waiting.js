import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats a check until it stops throwing. The limit is generous: it catches a hang, and measures nothing. */
export async function until(check, limitMs = 30_000) {
  const started = Date.now();
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() - started > limitMs) throw error;
    }
    await sleep(25);
  }
}
