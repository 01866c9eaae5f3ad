import type { Resource, Source } from '../server.js';
import type { Tone } from '../widgets.js';

export interface Health {
  tone: Tone;
  word: string;
  cause?: string;
}

const UNKNOWN: Health = { tone: 'plain', word: 'unknown' };
const TONES: Record<string, Tone> = { healthy: 'good', waiting: 'warn', stale: 'warn', failed: 'bad' };

export function sourceHealth({ 'altod-stats:source-status': status }: Source): Health {
  if (!status?.health) return UNKNOWN;
  const cause = status.health === 'healthy' ? undefined : status['last-error'];
  return { tone: TONES[status.health], word: status.health, cause };
}

export function resourceHealth({ 'altod-stats:resource-status': status }: Resource): Health {
  if (status?.ready === undefined) return UNKNOWN;
  if (status.ready) return { tone: 'good', word: 'ready' };
  return status.error ? { tone: 'bad', word: 'failed', cause: status.error } : { tone: 'warn', word: 'waiting' };
}
