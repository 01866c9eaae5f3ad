import { h, setText, svg } from '../dom.js';
import { formatScaled } from '../format.js';

const [SAMPLES, WIDTH, HEIGHT] = [30, 87, 16];

/** The rate at which a counter grows, with a line of its recent past. */
export class RateMeter {
  private readonly figure = h('span', {}, '–');
  private readonly line = svg('polyline');
  readonly element = h(
    'span',
    { class: 'rate' },
    svg('svg', { width: WIDTH, height: HEIGHT, 'aria-hidden': 'true' }, this.line),
    this.figure,
  );
  private rates: number[] = [];
  private last: { total: number; time: number } | undefined;

  add(counter: string | undefined, time: number): void {
    const { last } = this;
    // Two readings close together would make one request look like a burst.
    if (counter === undefined || (last && time - last.time < 500)) return;
    const total = Number(counter);
    this.last = { total, time };
    // A counter falls when the daemon restarts.
    if (!last || total < last.total) return;
    this.rates = [...this.rates, (1000 * (total - last.total)) / (time - last.time)].slice(-SAMPLES);
    const top = Math.max(1, ...this.rates);
    const point = (rate: number, age: number) => [
      WIDTH * (1 - age / (SAMPLES - 1)),
      HEIGHT - 1 - (rate / top) * (HEIGHT - 2),
    ];
    this.line.setAttribute('points', this.rates.toReversed().map(point).join(' '));
    setText(this.figure, formatScaled(this.rates.at(-1), ['/s', 'k/s', 'M/s']));
  }
}
