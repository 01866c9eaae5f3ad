// Run with a small heap: reads the input that the argument names, and prints what became of it.
import { Worker, isMainThread, workerData } from 'node:worker_threads';
import { followStream } from '../../dist/client/subscriptions.js';
import { parseYamlSyntax } from '../../dist/config/yaml.js';
import { readDataset } from '../../dist/sources/formats/index.js';
import { serveHttp } from '../support/mock-server.js';
import { workbookFiles, zip } from './workbook.js';

/** Inputs are made as bytes, so that they take nothing of the heap themselves. */
const repeated = (head, part, count, tail = '') =>
  Buffer.concat([Buffer.from(head), Buffer.alloc(Buffer.byteLength(part) * count, part), Buffer.from(tail)]);

function numbered(head, make, count, tail = '') {
  const bytes = Buffer.allocUnsafe(Buffer.byteLength(head + tail) + count * make(count).length * 2);
  let size = bytes.write(head);
  for (let at = 0; at < count; at++) size += bytes.write(make(at), size);
  return bytes.subarray(0, size + bytes.write(tail, size));
}

const source = make => () => readDataset(make(), { name: 'input', skipInvalid: true });
const yaml = make => () => parseYamlSyntax(make().toString(), 'input')();

/** A workbook with one prefix, and long unused strings. The escape makes each take two bytes a character once read. */
function workbookWithStrings(count) {
  const make = at => `_x4E2D_${Math.sin(at)}`.padEnd(2000, '-');
  const files = workbookFiles({
    Plan: [
      ['prefix', 'pid'],
      ['192.0.2.0/24', 'east'],
    ],
  });
  const head = files['xl/sharedStrings.xml'].replace('</sst>', '');
  return zip({
    ...files,
    'xl/sharedStrings.xml': numbered(head, at => `<si><t>${make(at)}</t></si>`, count, '</sst>'),
  });
}

/** Follows an update stream with these events after an empty document, until the document has the member "last". */
const stream = make => async () => {
  const tasks = [];
  const uri = await serveHttp({ defer: task => tasks.push(task) }, (_, response) => {
    response.write(event('application/json', '{}'));
    response.write(make());
    response.end(patch('{"last":true}'));
  });
  const service = { uri, mediaType: 'text/event-stream', accepts: 'application/json' };
  const access = { timeoutMs: 50_000, maxBytes: 1 << 30 };
  try {
    for await (const document of followStream({ service, resource: { id: 'net' }, access })) if (document?.last) return;
  } finally {
    for (const task of tasks) task();
  }
};
const event = (type, data) => `event: ${type},followed\ndata: ${data}\n\n`;
const patch = data => event('application/merge-patch+json', data);
const listPatch = at => patch(`{"k${at}":[${'{},'.repeat(1000)}0]}`);

const address = at => `${1 + (at >> 16)}.${(at >> 8) & 255}.${at & 255}.0/24`;
const costRow = `{${Array.from({ length: 500 }, (_, at) => `"p${at}":${at}`)}}`;
const COST_META = '{"meta":{"cost-type":{"cost-mode":"numerical","cost-metric":"routingcost"}},';

export const HEAVY = {
  'XML elements': source(() => repeated('<graphml>', '<a/>', 2e6, '</graphml>')),
  'XML references': source(() => repeated('<graphml>', '&lt;', 4e6, '</graphml>')),
  'line ends in an XML attribute': source(() => repeated('<graphml a="', 'a\r', 4e6, '"/>')),
  'JSON objects': source(() => repeated('[', '{},', 4e6, '{}]')),
  'JSON numbers': source(() => repeated('[', '0,', 12e6, '0]')),
  'JSON shapes': source(() => numbered('[', at => `{"k${at}":0},`, 1e6, '0]')),
  'JSON members': source(() => numbered('{', at => `"k${at}":0,`, 1.5e6, '"":0}')),
  'escapes in bad JSON': source(() => repeated('["', 'a\\n', 3e6, '" 1]')),
  'a text larger than the heap': source(() => repeated('prefix,pid\n', '#\n', 4e7)),
  'a line of commas': source(() => repeated('prefix,pid\n', ',', 1e7)),
  'JSON lines': source(() => repeated('', '["a","b"]\n', 1.5e6)),
  'a long JSON line': source(() => repeated('[]\n[', '{},', 4e6, '{}]')),
  'distinct cells': source(() => numbered('prefix,pid\n', at => `${address(at)},p${at}\n`, 1.2e6)),
  entities: source(() => numbered('entity,.a\n', at => `a:${at},1\n`, 2.5e6)),
  'geofeed entries': source(() => numbered('', at => `${address(at)},DE\n`, 1.2e6)),
  'shared strings of a workbook': source(() => workbookWithStrings(14_000)),
  'an event without an end': stream(() => repeated('', `data: ${'a'.repeat(1000)}\n`, 1e5)),
  'small patches that add up': stream(() => numbered('', listPatch, 2000)),
  'YAML items': yaml(() => repeated('[', '{},', 3e5, ']')),
  'a YAML string': yaml(() => repeated('"', 'a', 4e6, '"')),
};

export const HONEST = {
  'a workbook': source(() => workbookWithStrings(2000)),
  'an update stream': stream(() => numbered('', listPatch, 200)),
  'a cost map': source(() => numbered(`${COST_META}"cost-map":{`, at => `"p${at}":${costRow},`, 800, '"z":{}}}')),
  'a topology': source(() => numbered('<graphml><graph>', at => `<node id="n${at}"/>\r\n`, 4e4, '</graph></graphml>')),
  'a prefix table': source(() => numbered('prefix,pid\r\n', at => `${address(at)},p${at & 63}\r\n`, 5e5)),
};

if (process.argv[1] === import.meta.filename && isMainThread) {
  // Sources are read in a thread, where V8 treats a full heap differently.
  new Worker(import.meta.filename, { workerData: { heavyInput: process.argv[2] } });
} else if (workerData?.heavyInput) {
  const read = async () => ({ ...HEAVY, ...HONEST })[workerData.heavyInput]();
  console.log(await read().then(() => 'read', String));
}
