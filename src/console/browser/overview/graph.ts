// Draws the dependency graph: sources on the left, and each resource to the right of everything that it depends on.
import { h, svg } from '../dom.js';
import { localName } from '../format.js';
import { resourceHealth, sourceHealth, type Health } from '../health.js';
import { algorithmOf, typeOf, type ServerState } from '../server.js';

const BOX_WIDTH = 176;
const BOX_HEIGHT = 40;
const COLUMN_PITCH = 256;
const ROW_PITCH = 52;

interface Box {
  name: string;
  kind: string;
  health: Health;
  inputs: Box[];
  x: number;
  y: number;
}

export function dependencyGraph(server: ServerState): HTMLElement {
  const boxes = arrange(boxesOf(server));
  const edges = boxes.flatMap(to => to.inputs.map(from => ({ from, to, path: svg('path', { d: curve(from, to) }) })));
  const highlight = (box?: Box) => {
    for (const { from, to, path } of edges) path.classList.toggle('lit', from === box || to === box);
  };
  const figures = boxes.map(box => {
    const { name, kind, health, x, y } = box;
    return svg(
      'g',
      { transform: `translate(${x} ${y})`, pointerenter: () => highlight(box), pointerleave: () => highlight() },
      svg('title', {}, `${name}: ${health.label}`),
      svg('rect', { width: BOX_WIDTH, height: BOX_HEIGHT, rx: 6 }),
      svg('circle', { class: health.tone, cx: 14, cy: BOX_HEIGHT / 2, r: 4 }),
      svg('text', { x: 27, y: 17, class: 'name' }, name.length > 18 ? `${name.slice(0, 17)}…` : name),
      svg('text', { x: 27, y: 32, class: 'kind' }, kind),
    );
  });
  const width = Math.max(...boxes.map(({ x }) => x)) + BOX_WIDTH;
  const height = Math.max(...boxes.map(({ y }) => y)) + BOX_HEIGHT;
  const label = 'How sources and resources depend on each other. The table of resources says the same.';
  const paths = edges.map(({ path }) => path);
  return h(
    'div',
    { class: 'graph scroll' },
    svg('svg', { width, height, role: 'img', 'aria-label': label }, paths, figures),
  );
}

function boxesOf(server: ServerState): Box[] {
  const { sources, resources } = server;
  const box = (name: string, kind: string, health: Health): [string, Box] => [
    name,
    { name, kind, health, inputs: [], x: 0, y: 0 },
  ];
  const ofSource = new Map(
    sources.map(one => box(one['source-id'], `${localName(one['source-type'] ?? '')} source`, sourceHealth(one))),
  );
  const ofResource = new Map(resources.map(one => box(one['resource-id'], typeOf(one), resourceHealth(server, one))));
  for (const resource of resources) {
    ofResource.get(resource['resource-id'])!.inputs = [
      ...algorithmOf(resource).sources.flatMap(id => ofSource.get(id) ?? []),
      ...(resource.dependency ?? []).flatMap(id => ofResource.get(id) ?? []),
    ];
  }
  return [...ofSource.values(), ...ofResource.values()];
}

/**
 * Places the boxes column by column. Each takes the first free row in which no edge to it passes behind another box.
 */
function arrange(boxes: Box[]): Box[] {
  const placed = new Set<Box>();
  for (let x = 0; x < boxes.length * COLUMN_PITCH && placed.size < boxes.length; x += COLUMN_PITCH) {
    const column = boxes.filter(box => !placed.has(box) && box.inputs.every(input => placed.has(input)));
    const meanInputY = ({ inputs }: Box) => inputs.reduce((sum, { y }) => sum + y / inputs.length, 0);
    let y = 0;
    for (const box of column.sort((a, b) => meanInputY(a) - meanInputY(b))) {
      const start = Math.min(...box.inputs.map(input => input.x));
      const between = [...placed].filter(other => other.x > start && other.x < x);
      while (between.some(other => other.y === y)) y += ROW_PITCH;
      Object.assign(box, { x, y });
      y += ROW_PITCH;
    }
    for (const box of column) placed.add(box);
  }
  return boxes;
}

/**
 * Returns the SVG path of an edge. It bends in the first gap between columns, then runs straight along the target's
 * row.
 */
function curve(from: Box, to: Box): string {
  const left = from.x + BOX_WIDTH;
  const right = from.x + COLUMN_PITCH;
  const start = from.y + BOX_HEIGHT / 2;
  const end = to.y + BOX_HEIGHT / 2;
  const middle = (left + right) / 2;
  return `M${left} ${start}C${middle} ${start} ${middle} ${end} ${right} ${end}H${to.x}`;
}
