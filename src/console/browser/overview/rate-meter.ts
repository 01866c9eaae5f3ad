// Shows the rate at which a counter grows, with a sparkline of the recent rates.
import { h, svg } from '../dom.js';
import { formatScaled } from '../format.js';

const SAMPLES = 30;
const WIDTH = 87;
const HEIGHT = 16;
/** Two readings close together would make one request look like a burst. */
const MIN_GAP_MS = 500;
/** After a longer gap, the mean since the last reading is not the present rate. */
const MAX_GAP_MS = 10_000;

export class RateMeter {
  private rates: number[] = [];
  private last: { total: number; time: number } | undefined;

  /** Takes a reading of the counter, and returns the display. */
  read(counter: string | undefined, time: number): HTMLElement {
    if (counter !== undefined) this.add(Number(counter), time);
    const top = Math.max(1, ...this.rates);
    const point = (rate: number, age: number) => [
      WIDTH * (1 - age / (SAMPLES - 1)),
      HEIGHT - 1 - (rate / top) * (HEIGHT - 2),
    ];
    const line = svg('polyline', { points: this.rates.toReversed().map(point).join(' ') });
    return h(
      'span',
      { class: 'rate' },
      svg('svg', { width: WIDTH, height: HEIGHT, 'aria-hidden': 'true' }, line),
      h('span', {}, formatScaled(this.rates.at(-1), ['/s', 'k/s', 'M/s'])),
    );
  }

  private add(total: number, time: number): void {
    const { last } = this;
    if (last && time - last.time < MIN_GAP_MS) return;
    this.last = { total, time };
    // A counter falls when the daemon restarts.
    if (!last || total < last.total || time - last.time > MAX_GAP_MS) this.rates = [];
    else this.rates = [...this.rates, (1000 * (total - last.total)) / (time - last.time)].slice(-SAMPLES);
  }
}
