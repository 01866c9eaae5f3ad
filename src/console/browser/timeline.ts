// The Timeline view: what clients saw change, when, and because of which source or revision.
import { h, redraw, svg, type Child } from './dom.js';
import { count, formatTime } from './format.js';
import { LiveQuery } from './live-query.js';
import { describeExample, summarize, type DataChange } from './model/impact.js';
import { DATA, contentOf, send } from './restconf.js';
import { SYSTEM, dataVersionOf, type ServerState } from './server.js';
import { showInUrl, waitingNotice, type Link, type View } from './view.js';
import { badge, button, code, empty, errorNotice, field, hint, panel, setOptions } from './widgets.js';

/** No id of a resource has a space (RFC 7285 §10.2). */
const ALL = 'All resources';
const PAGE_SIZE = 100;
const MAX_LANES = 12;

export class TimelineView implements View {
  private readonly resource: HTMLSelectElement = h('select', { change: () => this.choose(this.resource.value) });
  private readonly content = h('div', { class: 'stack' });
  private readonly more = button('Show older changes', () => this.choose(this.chosen, this.limit + PAGE_SIZE));
  readonly element = h(
    'div',
    { class: 'stack' },
    h('div', { class: 'toolbar' }, field('Resource', this.resource)),
    this.content,
    h('div', {}, this.more),
  );
  private readonly records = new LiveQuery<DataChange[]>({
    onWait: () => this.showInstead(waitingNotice()),
    onAnswer: changes => {
      this.changes = changes.toReversed();
      this.draw();
    },
    onFailure: error => this.showInstead(errorNotice(error)),
  });
  /** The newest comes first. */
  private changes: DataChange[] | undefined;
  private resourceIds: string[] = [];
  private chosen = ALL;
  private limit = PAGE_SIZE;

  update(server: ServerState, link?: Link): void {
    this.resourceIds = server.viewable.resources.map(resource => resource['resource-id']);
    this.records.follow('changes', dataVersionOf(server), readChanges);
    this.choose(link?.subject ?? this.chosen, this.limit);
  }

  private choose(resource: string, limit = PAGE_SIZE): void {
    this.chosen = resource;
    this.limit = limit;
    showInUrl('timeline', resource === ALL ? '' : resource);
    this.draw();
  }

  private showInstead(message: HTMLElement): void {
    this.changes = undefined;
    this.more.hidden = true;
    redraw(this.content, message);
  }

  private draw(): void {
    const { chosen, limit } = this;
    // The record also has the changes of resources that are gone.
    const recorded = this.changes?.map(change => change['resource-id']) ?? [];
    setOptions(this.resource, [...new Set([ALL, ...this.resourceIds, ...recorded, chosen])], chosen);
    const changes = this.changes?.filter(change => chosen === ALL || change['resource-id'] === chosen);
    if (!changes) return;
    this.more.hidden = changes.length <= limit;
    if (changes.length === 0) return redraw(this.content, empty('No change that you may read is on record.'));
    redraw(
      this.content,
      panel(`${count(changes.length, 'change')} on record`, chart(changes)),
      panel('What clients saw change', h('ol', { class: 'timeline' }, changes.slice(0, limit).map(entry))),
    );
  }
}

/** Reads from the root, as the poll does, so that a user who may not read the record causes no denial. */
async function readChanges(signal: AbortSignal): Promise<DataChange[]> {
  type Datastore = { [SYSTEM]?: { 'data-changes'?: { change?: DataChange[] } } };
  const query = { content: 'nonconfig', fields: `${SYSTEM}/data-changes` };
  const data = await contentOf<Datastore>(await send(DATA, { query, signal }));
  return data[SYSTEM]?.['data-changes']?.change ?? [];
}

function causeOf(change: DataChange): string {
  const sources = [change['source-id'] ?? [], change['other-source-id'] ?? []].flat();
  if (sources.length > 0) return `source ${sources.join(' and ')}`;
  return change.revision === undefined ? 'cause not known' : `revision ${change.revision}`;
}

function entry(change: DataChange): HTMLElement {
  const { time, merged = 1, 'first-time': firstTime, example = [] } = change;
  return h(
    'li',
    {},
    h('time', { datetime: time }, formatTime(time)),
    h(
      'div',
      {},
      h('strong', {}, change['resource-id']),
      `: ${summarize(change)} `,
      badge('plain', causeOf(change)),
      firstTime && h('small', {}, `The sum of ${count(merged, 'change')} since ${formatTime(firstTime)}`),
      example.map(each => h('small', {}, code(describeExample(each)))),
    ),
  );
}

/** Has a lane for each resource, and a dot for each change. The axis runs from the oldest change to the newest. */
function chart(changes: DataChange[]): Child {
  const newest = changes[0].time;
  const oldest = changes.at(-1)!.time;
  const span = Date.parse(newest) - Date.parse(oldest);
  const dot = (change: DataChange) => {
    const fraction = span > 0 ? (Date.parse(change.time) - Date.parse(oldest)) / span : 1;
    const title = svg('title', {}, `${formatTime(change.time)}, ${causeOf(change)}: ${summarize(change)}`);
    const attributes = { cx: `${100 * fraction}%`, cy: '50%', r: 4, class: change.revision !== undefined && 'commit' };
    return svg('circle', attributes, title);
  };
  const ids = [...new Set(changes.map(change => change['resource-id']))];
  const lanes = ids
    .slice(0, MAX_LANES)
    .sort()
    .map(id => {
      const dots = changes.filter(change => change['resource-id'] === id).map(dot);
      return [h('span', {}, id), svg('svg', { role: 'img', 'aria-label': count(dots.length, 'change') }, dots)];
    });
  const omission = ids.length > MAX_LANES && ` Only the ${MAX_LANES} resources that changed last have a lane.`;
  const axis = [
    span > 0 && formatTime(oldest),
    ['A ring is a commit; a dot is new data.', omission],
    formatTime(newest),
  ];
  return h(
    'div',
    { class: 'lanes' },
    lanes,
    h(
      'div',
      { class: 'axis' },
      axis.map(text => hint(text)),
    ),
  );
}
