import type { CostWindow } from './matrix.js';

/** From low to high. The lightness falls all the way, so the order shows to those who confuse hues too. */
const RAMP = [
  [250, 240, 190],
  [140, 208, 170],
  [48, 156, 176],
  [44, 92, 160],
  [44, 36, 100],
];
/** The share of the costs at each end that do not stretch the scale. */
const OUTLIERS = 0.005;

export const GRADIENT = `linear-gradient(to right, ${RAMP.map(colour => `rgb(${colour})`)})`;

export class ColourScale {
  readonly low: number;
  readonly high: number;

  constructor({ cells }: CostWindow) {
    const sorted = cells.filter(value => !Number.isNaN(value)).sort();
    const spared = Math.floor(sorted.length * OUTLIERS);
    const cut = sorted[spared] === sorted.at(-1 - spared) ? 0 : spared;
    [this.low, this.high] = [sorted[cut] ?? NaN, sorted.at(-1 - cut) ?? NaN];
  }

  /** From 0 to 1. */
  share(value: number): number {
    return Math.max(0, Math.min(1, (value - this.low) / (this.high - this.low) || 0));
  }

  /** One pixel for each cell. A cell without a cost is transparent. */
  paint({ rows, columns, cells }: CostWindow): OffscreenCanvas {
    const canvas = new OffscreenCanvas(columns || 1, rows || 1);
    const image = new ImageData(canvas.width, canvas.height);
    cells.forEach((value, cell) => {
      if (Number.isNaN(value)) return;
      const place = this.share(value) * (RAMP.length - 1);
      const [below, above] = [RAMP[Math.floor(place)], RAMP[Math.ceil(place)]];
      image.data.set([...below.map((part, at) => part + (above[at] - part) * (place % 1)), 255], 4 * cell);
    });
    canvas.getContext('2d')!.putImageData(image, 0, 0);
    return canvas;
  }
}
