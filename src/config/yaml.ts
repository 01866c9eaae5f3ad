import { createRequire } from 'node:module';
import type { Alias, Document, Node, YAMLMap } from 'yaml';
import { TextError } from '../support/text.js';
import type { Member, Syntax } from './document.js';

/** Aliases of aliases multiply; this bounds the nodes that one reading may reach through them. */
const MAX_ALIASED_NODES = 1_000_000;
const MAX_MERGE_DEPTH = 20;

/** Loaded at its first use, since many runs read and print no YAML. */
export const yamlLibrary = (): typeof import('yaml') => createRequire(import.meta.url)('yaml');

/** YAML 1.2 with the merge key. Each call of the result starts a reading; it gives nothing for an empty document. */
export function parseYamlSyntax(source: string, name: string): () => Syntax | undefined {
  const yaml = yamlLibrary();
  const lineCounter = new yaml.LineCounter();
  const document = yaml.parseDocument(source.replace(/\r\n?/g, '\n'), {
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
  });
  const lineAt = (offset = 0) => lineCounter.linePos(offset).line;
  // A warning is a tag that is not known, and its value would be lost.
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const line = lineAt(fault.pos[0]);
    const hint = source.split(/\r\n?|\n/)[line - 1]?.includes('\u00a0') ? '; the line has a no-break space' : '';
    throw new TextError(name, line, `not valid YAML: ${causeOf(fault)}${hint}`);
  }
  const anchored = anchoredNodes(document);
  let budget: number;

  const convert = (node: Node | null, aliased: boolean): Syntax => {
    const line = lineAt(node?.range?.[0]);
    if (aliased && --budget < 0)
      throw new TextError(name, line, `aliases expand to more than ${MAX_ALIASED_NODES} nodes`);
    if (yaml.isAlias(node)) {
      const target = anchored.get(node);
      if (!target)
        throw new TextError(name, line, 'an alias has no anchor before it; quote a value that starts with *');
      return convert(target, true);
    }
    if (yaml.isSeq<Node>(node))
      return { kind: 'array', line, items: () => node.items.map(item => convert(item, aliased)) };
    if (yaml.isMap<Node, Node>(node)) return { kind: 'object', line, members: () => membersOf(node, aliased) };
    const { value = null, source: text = '' } = yaml.isScalar(node) ? node : {};
    const plain = value === null || typeof value === 'number' || typeof value === 'boolean';
    return { kind: 'scalar', line, text, value: plain ? value : text };
  };

  let mergeDepth = 0;
  const membersOf = (map: YAMLMap<Node, Node>, aliased: boolean): Member[] => {
    const all = map.items.map(({ key, value }) => {
      const { line, ...label } = convert(key, aliased);
      if (label.kind !== 'scalar')
        throw new TextError(name, line, 'a name is expected; quote a value that has a colon');
      return { name: label.text, line, value: convert(value, aliased) };
    });
    const members = all.filter(member => member.name !== '<<');
    for (const { name: key, line, value } of all) {
      if (key !== '<<') continue;
      if (++mergeDepth > MAX_MERGE_DEPTH) throw new TextError(name, line, `merges nest deeper than ${MAX_MERGE_DEPTH}`);
      for (const other of value.kind === 'array' ? value.items() : [value]) {
        if (other.kind !== 'object') throw new TextError(name, line, 'only a mapping can be merged');
        const given = new Set(members.map(member => member.name));
        for (const member of other.members()) if (!given.has(member.name)) members.push(member);
      }
      mergeDepth--;
    }
    return members;
  };

  return () => {
    budget = MAX_ALIASED_NODES;
    const top = convert(document.contents, false);
    return top.kind === 'scalar' && top.value === null ? undefined : top;
  };
}

/** The library's own look-up walks the whole document for each alias. */
function anchoredNodes(document: Document): Map<Alias, Node | undefined> {
  const yaml = yamlLibrary();
  const latest = new Map<string, Node>();
  const targets = new Map<Alias, Node | undefined>();
  yaml.visit(document, {
    Node(_key, node) {
      if (yaml.isAlias(node)) targets.set(node, latest.get(node.source));
      else if (node.anchor) latest.set(node.anchor, node);
    },
  });
  return targets;
}

/** What follows a colon in the library's messages is text from the file, which may be a password. */
function causeOf({ code, message }: { code: string; message: string }): string {
  if (code === 'MULTIPLE_DOCS') return 'the file holds more than one document';
  if (code === 'TAG_RESOLVE_FAILED') return 'a tag is not known; quote a value that starts with !';
  return message.split(': ')[0].replace(/^./, first => first.toLowerCase());
}
