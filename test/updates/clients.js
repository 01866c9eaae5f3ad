// Clients that keep a copy of a resource by applying every update.
import assert from 'node:assert/strict';
import { createParser } from 'eventsource-parser';
import { openRequest, request } from '../support/http.js';
import { until } from '../support/waiting.js';

export const MERGE_PATCH = 'application/merge-patch+json';
export const JSON_PATCH = 'application/json-patch+json';
export const STREAM_INPUT = { 'content-type': 'application/alto-updatestreamparams+json' };
export const TIPS_INPUT = { 'content-type': 'application/alto-tipsparams+json' };

const isObject = value => typeof value === 'object' && value !== null && !Array.isArray(value);

function merged(target, patch) {
  if (!isObject(patch)) return patch;
  const members = new Map(isObject(target) ? Object.entries(target) : []);
  for (const [name, change] of Object.entries(patch)) {
    if (change === null) members.delete(name);
    else members.set(name, merged(members.get(name), change));
  }
  return Object.fromEntries(members);
}

function operated(target, [step, ...rest], { op, value }) {
  const key = step.replaceAll('~1', '/').replaceAll('~0', '~');
  const isLast = rest.length === 0;
  if (!isLast || op !== 'add') assert.ok(Object.hasOwn(target, key), `the patch needs "${key}"`);
  const fresh = isLast ? (op === 'remove' ? [] : [value]) : [operated(target[key], rest, { op, value })];
  if (!Array.isArray(target)) {
    const others = Object.entries(target).filter(([name]) => name !== key);
    return Object.fromEntries([...others, ...fresh.map(member => [key, member])]);
  }
  const index = key === '-' ? target.length : Number(key);
  assert.ok(index <= target.length, `the patch adds beyond the end, at ${key}`);
  return target.toSpliced(index, isLast && op === 'add' ? 0 : 1, ...fresh);
}

/** The parts of a multipart message, by Content-ID. */
export function partsOf(mediaType, text) {
  const [, boundary] = /boundary="?([^";]+)/.exec(mediaType);
  const parts = text.replaceAll('\r', '').split(`--${boundary}`).slice(1, -1);
  return Object.fromEntries(
    parts.map(part => [/content-id: *<(.*)>/i.exec(part)[1], JSON.parse(part.split('\n\n')[1])]),
  );
}

export function updated(copy, mediaType, text) {
  if (mediaType.startsWith('multipart/')) return partsOf(mediaType, text);
  const update = JSON.parse(text);
  if (mediaType === MERGE_PATCH) return merged(copy, update);
  if (mediaType !== JSON_PATCH) return update;
  return update.reduce((target, operation) => operated(target, operation.path.split('/').slice(1), operation), copy);
}

export const substreams = (...ids) => Object.fromEntries(ids.map(id => [id, { 'resource-id': id }]));

/** Opens a stream on the resource "updates", and waits for a copy of each substream. */
export async function subscribe(scope, daemon, add, { headers, ...options } = {}) {
  const post = (send, url, body) => send(url, { body, headers: { ...STREAM_INPUT, ...headers }, ...options });
  const response = await post(openRequest, `${daemon.altoUrl}/resources/updates`, { add });
  scope.defer(() => response.destroy());
  assert.equal(response.statusCode, 200);
  const client = { response, copies: {}, events: [], stopped: [], longestLine: 0 };
  client.control = body => post(request, client.controlUri, body);
  client.typesOf = id => client.events.filter(event => event.id === id).map(event => event.type);
  const onEvent = ({ event, data }) => {
    const [, type, id, part] = /^([^,]*)(?:,([^.]*)(?:\.(.*))?)?$/.exec(event);
    client.longestLine = data.split('\n').reduce((most, line) => Math.max(most, line.length), client.longestLine);
    client.events.push({ type, id });
    if (part) client.copies[id][part] = updated(client.copies[id][part], type, data);
    else if (id) client.copies[id] = updated(client.copies[id], type, data);
    else {
      client.controlUri ??= JSON.parse(data)['control-uri'];
      client.stopped.push(...(JSON.parse(data).stopped ?? []));
    }
  };
  const parser = createParser({ onEvent });
  response
    .setEncoding('utf8')
    .on('error', () => {})
    .on('data', text => parser.feed(text));
  await until(() => assert.deepEqual(Object.keys(client.copies).sort(), Object.keys(add).sort()));
  return client;
}

/** Opens a view on the resource "tips". */
export async function openView(daemon, wanted, headers) {
  const post = (url, body) => request(url, { body, headers: { ...TIPS_INPUT, ...headers } });
  const opened = await post(`${daemon.altoUrl}/resources/tips`, wanted);
  assert.equal(opened.status, 200, opened.text);
  const view = {
    uri: opened.json['tips-view-uri'],
    seq: 0,
    edge: (from, to) => request(`${view.uri}/ug/${from}/${to}`, { headers }),
    async graph(tag) {
      const answer = await post(`${view.uri}/ug`, { 'resource-id': wanted['resource-id'], tag });
      return answer.json['tips-view-summary']['updates-graph-summary'];
    },
    /** Takes each step up to the newest version. */
    async catchUp() {
      const { 'end-seq': last } = await view.graph();
      while (view.seq < last) {
        const next = view.seq === 0 ? last : view.seq + 1;
        const answer = await view.edge(view.seq, next);
        assert.equal(answer.status, 200, answer.text);
        [view.copy, view.seq] = [updated(view.copy, answer.headers['content-type'], answer.text), next];
      }
    },
  };
  await view.catchUp();
  return view;
}
