// What is made from what: sources on the left, and each resource to the right of all that it needs.
import { h, svg } from '../dom.js';
import { localName } from '../format.js';
import { algorithmOf, typeOf, type Server } from '../server.js';
import { resourceHealth, sourceHealth, type Health } from './health.js';

const [WIDTH, HEIGHT, COLUMN, ROW] = [176, 40, 256, 52];

interface Box {
  name: string;
  kind: string;
  health: Health;
  inputs: Box[];
  x: number;
  y: number;
}

export function dependencyGraph(server: Server): HTMLElement {
  const boxes = arrange(boxesOf(server));
  const edges = boxes.flatMap(to => to.inputs.map(from => ({ from, to, path: svg('path', { d: curve(from, to) }) })));
  const light = (box?: Box) => {
    for (const { from, to, path } of edges) path.classList.toggle('lit', from === box || to === box);
  };
  const figures = boxes.map(box => {
    const { name, kind, health, x, y } = box;
    return svg(
      'g',
      { transform: `translate(${x} ${y})`, pointerenter: () => light(box), pointerleave: () => light() },
      svg('title', {}, `${name}: ${health.word}`),
      svg('rect', { width: WIDTH, height: HEIGHT, rx: 6 }),
      svg('circle', { class: health.tone, cx: 14, cy: HEIGHT / 2, r: 4 }),
      svg('text', { x: 27, y: 17, class: 'name' }, name.length > 18 ? `${name.slice(0, 17)}…` : name),
      svg('text', { x: 27, y: 32, class: 'kind' }, kind),
    );
  });
  const [width, height] = [Math.max(...boxes.map(({ x }) => x)) + WIDTH, Math.max(...boxes.map(({ y }) => y)) + HEIGHT];
  const label = 'How sources and resources depend on each other. The table of resources says the same.';
  const paths = edges.map(({ path }) => path);
  return h(
    'div',
    { class: 'graph scroll' },
    svg('svg', { width, height, role: 'img', 'aria-label': label }, paths, figures),
  );
}

function boxesOf({ sources, resources }: Server): Box[] {
  const box = (name: string, kind: string, health: Health): [string, Box] => [
    name,
    { name, kind, health, inputs: [], x: 0, y: 0 },
  ];
  const ofSource = new Map(
    sources.map(one => box(one['source-id'], `${localName(one['source-type'] ?? '')} source`, sourceHealth(one))),
  );
  const ofResource = new Map(resources.map(one => box(one['resource-id'], typeOf(one), resourceHealth(one))));
  for (const resource of resources) {
    ofResource.get(resource['resource-id'])!.inputs = [
      ...algorithmOf(resource).sources.flatMap(id => ofSource.get(id) ?? []),
      ...(resource.dependency ?? []).flatMap(id => ofResource.get(id) ?? []),
    ];
  }
  return [...ofSource.values(), ...ofResource.values()];
}

/** Column by column. Each box takes the first free row from which no line to it runs behind another box. */
function arrange(boxes: Box[]): Box[] {
  const placed = new Set<Box>();
  for (let x = 0; x < boxes.length * COLUMN && placed.size < boxes.length; x += COLUMN) {
    const column = boxes.filter(box => !placed.has(box) && box.inputs.every(input => placed.has(input)));
    const pull = ({ inputs }: Box) => inputs.reduce((sum, { y }) => sum + y / inputs.length, 0);
    let y = 0;
    for (const box of column.sort((a, b) => pull(a) - pull(b))) {
      const start = Math.min(...box.inputs.map(input => input.x));
      const between = [...placed].filter(other => other.x > start && other.x < x);
      while (between.some(other => other.y === y)) y += ROW;
      Object.assign(box, { x, y });
      y += ROW;
    }
    for (const box of column) placed.add(box);
  }
  return boxes;
}

/** It bends in the first gap, and then runs straight along the row of its end. */
function curve(from: Box, to: Box): string {
  const [left, right, start, end] = [from.x + WIDTH, from.x + COLUMN, from.y + HEIGHT / 2, to.y + HEIGHT / 2];
  const middle = (left + right) / 2;
  return `M${left} ${start}C${middle} ${start} ${middle} ${end} ${right} ${end}H${to.x}`;
}
