// Panning and zooming, by pointer and by keyboard.
import { h } from './dom.js';
import { button } from './widgets.js';

export type Point = [x: number, y: number];

/** All lengths are pixels, and points count from the element's corner. */
export interface Surface {
  pan(by: Point): void;
  /** Without a point, around the place of interest. */
  zoom(factor: number, around?: Point): void;
  reset(): void;
  pick(at: Point): void;
  /** An arrow key: each coordinate is -1, 0 or 1. */
  arrow(direction: Point, far: boolean): void;
}

const ARROWS = new Map<string, Point>([
  ['ArrowLeft', [-1, 0]],
  ['ArrowRight', [1, 0]],
  ['ArrowUp', [0, -1]],
  ['ArrowDown', [0, 1]],
]);
const CLICK_SLACK = 4;

function pointOf(element: Element, { clientX, clientY }: MouseEvent): Point {
  const { left, top } = element.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

/** A frame around the picture, which passes the user's gestures on. */
export function movable(label: string, picture: Element, surface: Surface): HTMLElement {
  const element = h('div', { class: 'surface', tabindex: 0, role: 'application', 'aria-label': label }, picture);
  let drag: { at: Point; travelled: number } | undefined;
  element.addEventListener('pointerdown', event => {
    if (event.button !== 0) return;
    drag = { at: pointOf(element, event), travelled: 0 };
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener('pointermove', event => {
    if (!drag) return;
    const at = pointOf(element, event);
    const by: Point = [at[0] - drag.at[0], at[1] - drag.at[1]];
    drag = { at, travelled: drag.travelled + Math.hypot(...by) };
    if (drag.travelled > CLICK_SLACK) surface.pan(by);
  });
  element.addEventListener('pointerup', () => drag && drag.travelled <= CLICK_SLACK && surface.pick(drag.at));
  element.addEventListener('lostpointercapture', () => (drag = undefined));
  const wheel = (event: WheelEvent) => {
    event.preventDefault();
    surface.zoom(2 ** Math.max(-0.5, Math.min(0.5, -event.deltaY / 200)), pointOf(element, event));
  };
  element.addEventListener('wheel', wheel, { passive: false });
  element.addEventListener('keydown', event => obey(surface, event) && event.preventDefault());
  return element;
}

function obey(surface: Surface, { key, shiftKey, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
  if (ctrlKey || metaKey || altKey) return false;
  if (ARROWS.has(key)) surface.arrow(ARROWS.get(key)!, shiftKey);
  else if (key === '+' || key === '=') surface.zoom(2);
  else if (key === '-') surface.zoom(0.5);
  else if (key === '0') surface.reset();
  else return false;
  return true;
}

export function zoomButtons(surface: Surface): HTMLElement {
  return h(
    'div',
    { class: 'buttons' },
    button('Zoom in', () => surface.zoom(2)),
    button('Zoom out', () => surface.zoom(0.5)),
    button('Fit', () => surface.reset()),
  );
}
