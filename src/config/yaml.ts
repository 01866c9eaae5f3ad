// Parses YAML into the syntax tree that document.ts reads, with limits on aliases and merges.
import { createRequire } from 'node:module';
import type { Alias, CST, Document, LineCounter, Node, YAMLMap } from 'yaml';
import { HeapGuard, requireHeap } from '../support/heap.js';
import { TextError, withLineFeeds } from '../support/text.js';
import { offsetOfProblem } from '../support/yaml-position.js';
import type { Member, Syntax } from './document.js';

/** Nested aliases can expand exponentially, so one pass over a document may reach only this many nodes through them. */
const MAX_ALIASED_NODES = 1_000_000;
const MAX_MERGE_DEPTH = 20;
const MAX_ERRORS = 100;
/** What the library takes to turn its tokens into nodes: for each lexeme, and for each character that it unescapes. */
const NODE_BYTES_PER_LEXEME = 100;
const NODE_BYTES_PER_CHARACTER = 32;
const LONG_SCALAR = 4096;
/** What the library leaves unquoted, although other readers take it for a type of its own or refuse it. */
const ALSO_SPECIAL_IN_1_1 = /^(=|<<|\d{4}-\d\d?-\d\d?[Tt ].*)$|^[^\n]*\t[^\n]*$/;

/** Loads the library on first use, because many commands neither read nor print YAML. */
export const yamlLibrary = (): typeof import('yaml') => createRequire(import.meta.url)('yaml');

/** Builds a document to print. It quotes what YAML 1.1, which PyYAML and Ansible read, takes for something else. */
export function yamlDocument(value: unknown): Document {
  const { Document, Scalar, visit } = yamlLibrary();
  const document = new Document(value, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  visit(document, {
    Scalar(_, scalar) {
      if (typeof scalar.value === 'string' && ALSO_SPECIAL_IN_1_1.test(scalar.value)) scalar.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return document;
}

/**
 * Parses YAML 1.2 with merge keys, or 1.1 if the text declares that. Each call of the returned function starts a new
 * pass over the document, with a new alias budget. It returns undefined if the document is empty.
 */
export function parseYamlSyntax(source: string, name: string): () => Syntax | undefined {
  const yaml = yamlLibrary();
  const lineCounter = new yaml.LineCounter();
  const text = withLineFeeds(source);
  const heap = new HeapGuard(name);
  const lineAt = (offset = 0) => lineCounter.linePos(offset).line;
  let document: Document | undefined;
  for (const next of composeDocuments(text, name, lineCounter)) {
    // Treat warnings as errors: a warning reports an unknown tag, whose value would be lost.
    const problem = next.errors[0] ?? next.warnings[0];
    if (problem) {
      const line = lineAt(offsetOfProblem(next, problem, yaml.visit));
      const hint = text.slice(lineCounter.lineStarts[line - 1], lineCounter.lineStarts[line]).includes('\u00a0')
        ? '; the line has a no-break space'
        : '';
      throw new TextError(name, line, `not valid YAML: ${causeOf(problem)}${hint}`);
    }
    // Templates leave empty documents before and after the real one.
    if (next.contents === null || (yaml.isScalar(next.contents) && next.contents.value === null)) continue;
    if (document)
      throw new TextError(name, lineAt(next.range?.[0]), 'not valid YAML: the file holds more than one document');
    document = next;
  }
  if (!document) return () => undefined;
  const { contents } = document;
  const anchored = anchoredNodes(document);
  let budget: number;

  const convert = (node: Node | null, aliased: boolean): Syntax => {
    const line = lineAt(node?.range?.[0]);
    heap.step();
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
    return convert(contents, false);
  };
}

/** Does what the library's parseDocument does, in steps between which the heap is checked. It yields at least once. */
function composeDocuments(text: string, name: string, lineCounter: LineCounter): Iterable<Document> {
  const { Composer, Lexer, Parser } = yamlLibrary();
  const heap = new HeapGuard(name);
  const parser = new Parser(lineCounter.addNewLine);
  lineCounter.addNewLine(0);
  let nodeBytes = 0;
  function* checked(tokens: Iterable<CST.Token>): Iterable<CST.Token> {
    for (const token of tokens) {
      requireHeap(nodeBytes, name);
      nodeBytes = 0;
      yield token;
    }
  }
  function* allTokens(): Iterable<CST.Token> {
    for (const lexeme of new Lexer().lex(text)) {
      heap.step();
      const isCostly = lexeme[0] === '"' || lexeme.length > LONG_SCALAR;
      nodeBytes += NODE_BYTES_PER_LEXEME + (isCostly ? NODE_BYTES_PER_CHARACTER * lexeme.length : 0);
      yield* checked(parser.next(lexeme));
    }
    yield* checked(parser.end());
  }
  const composer = new Composer({ uniqueKeys: false });
  // The library keeps every error, at a kilobyte each, and has no option to stop at the first.
  const keepError = composer['onError'] as (...details: unknown[]) => void;
  let errors = 0;
  composer['onError'] = (...details: unknown[]) => errors++ < MAX_ERRORS && keepError(...details);
  return composer.compose(allTokens(), true, text.length);
}

/** Resolves all aliases in one pass. The library's own lookup walks the whole document for each alias. */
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

/** Rewords the library's error. Its messages quote the file after a colon, and that text may be a password. */
function causeOf({ code, message }: { code: string; message: string }): string {
  if (code === 'TAG_RESOLVE_FAILED') return 'a tag is not known; quote a value that starts with !';
  return message.split(': ')[0].replace(/^./, first => first.toLowerCase());
}
