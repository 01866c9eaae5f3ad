// A datastore with a tiny schema, and a pipeline that records what it is asked to serve.
import { openDatastore } from '../../dist/datastore/open.js';
import { logTo } from '../../dist/support/log.js';
import { DataError } from '../../dist/yang/error.js';
import { linkSchema } from '../../dist/yang/schema.js';

const leaf = name => ({ kind: 'leaf', name, module: 'demo', type: { base: 'string' } });
const item = { kind: 'list', name: 'item', module: 'demo', keys: ['name'], children: [leaf('name')] };
const schema = linkSchema({
  modules: [],
  nodes: [{ kind: 'container', name: 'box', module: 'demo', children: [leaf('label'), item] }],
});

export const labelled = label => ({ 'demo:box': { label } });
export const labelOf = config => config?.['demo:box']?.label;
export const itemsOf = config => (config['demo:box']?.item ?? []).map(({ name }) => name);
export const seedOf = (label, digest = label) => ({ digest, read: async () => labelled(label) });

/**
 * The labels "invalid" and "unbuildable" are refused, by the first stage and by the second. A label in "lacking"
 * stands for a missing file, which only a restore tolerates.
 */
class Pipeline {
  applied = [];
  open = 0;
  refused = new Set(['unbuildable']);
  lacking = new Set();

  async validate(candidate) {
    if (labelOf(candidate) === 'invalid') throw new DataError('invalid-value', 'the label is invalid');
    return structuredClone(candidate);
  }

  async prepare(config, purpose) {
    if (this.refused.has(labelOf(config))) throw new DataError('invalid-value', 'the label cannot be built');
    if (this.lacking.has(labelOf(config)) && purpose !== 'restore')
      throw new DataError('invalid-value', 'no such file');
    await this.onPrepare?.();
    this.open++;
    const abort = async () => void this.open--;
    const apply = async () => {
      this.open--;
      this.onApply?.();
      this.applied.push({ config, purpose });
    };
    return { abort, apply };
  }
}

/** Opens a datastore that the scope closes. It still has to be started. */
export async function openNode(scope, options) {
  const [pipeline, lines, reports, heard] = [new Pipeline(), [], [], []];
  const log = logTo(([level, fields, message]) => lines.push({ level, message, ...fields }));
  const datastore = await openDatastore({ schema, pipeline, log, ...options });
  scope.defer(() => datastore.close());
  datastore.onCommit(({ outcome }) => reports.push(outcome));
  datastore.onRevision(revision => heard.push(revision));
  const commit = (edit, more) => datastore.commit({ user: 'alice', origin: 'edit', edit, ...more });
  return {
    datastore,
    pipeline,
    lines,
    reports,
    heard,
    served: () => labelOf(pipeline.applied.at(-1)?.config),
    numbers: () => datastore.history().map(({ number }) => number),
    label: (label, more) => commit(() => labelled(label), more),
    add: name => commit(({ config }) => ({ 'demo:box': { item: [...itemsOf(config), name].map(name => ({ name })) } })),
  };
}

export async function startNode(scope, options, seed) {
  const node = await openNode(scope, options);
  await node.datastore.start(seed);
  return node;
}
