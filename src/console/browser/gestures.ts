// Turns pointer and keyboard events into panning and zooming.
import { h } from './dom.js';
import { button } from './widgets.js';

export type Point = [x: number, y: number];

/** A picture that can be panned and zoomed. Lengths are in pixels, measured from the element's top left corner. */
export interface Surface {
  pan(by: Point): void;
  /** If no point is given, the surface chooses the centre of the zoom. */
  zoom(factor: number, around?: Point): void;
  reset(): void;
  pick(at: Point): void;
  /** Handles an arrow key. Each coordinate is -1, 0 or 1, and "far" is true while Shift is held. */
  arrow(direction: Point, far: boolean): void;
}

const ARROWS = new Map<string, Point>([
  ['ArrowLeft', [-1, 0]],
  ['ArrowRight', [1, 0]],
  ['ArrowUp', [0, -1]],
  ['ArrowDown', [0, 1]],
]);
/** A drag of at most this many pixels counts as a click. */
const CLICK_TOLERANCE = 4;

function pointOf(element: Element, { clientX, clientY }: MouseEvent): Point {
  const { left, top } = element.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

/** Wraps a picture in a focusable element that passes the user's gestures to the surface. */
export function interactiveSurface(label: string, picture: Element, surface: Surface): HTMLElement {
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
    if (drag.travelled > CLICK_TOLERANCE) surface.pan(by);
  });
  element.addEventListener('pointerup', () => drag && drag.travelled <= CLICK_TOLERANCE && surface.pick(drag.at));
  element.addEventListener('lostpointercapture', () => (drag = undefined));
  const wheel = (event: WheelEvent) => {
    event.preventDefault();
    surface.zoom(2 ** Math.max(-0.5, Math.min(0.5, -event.deltaY / 200)), pointOf(element, event));
  };
  element.addEventListener('wheel', wheel, { passive: false });
  element.addEventListener('keydown', event => handleKey(surface, event) && event.preventDefault());
  return element;
}

/** Returns whether the key was one that controls the surface. */
function handleKey(surface: Surface, { key, shiftKey, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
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
