// Builds the schema description by parsing the compiled modules as libyang prints them.
import type { CaseOfChoice, LeafType, NodeDescription, NodeKind } from '../schema.js';
import { valueFromText } from '../values.js';
import { argumentOf, argumentsOf, substatements, type Statement } from './statements.js';

const DATA_KINDS = ['container', 'list', 'leaf', 'leaf-list', 'anydata', 'anyxml'];
const NACM_MARKS = ['default-deny-all', 'default-deny-write'] as const;
/** Some versions of libyang print "max-elements unbounded" as this number. */
const UNBOUNDED = 2 ** 32 - 1;

export interface CompiledModule {
  statement: Statement;
  /** The path of every node. The printed text does not say which module added a node, but these paths do. */
  nodePaths: string[];
}

/** What a node inherits from the statements that enclose it. */
interface Scope {
  /** The statement's schema path, including choices and cases but without module names. */
  path: string;
  cases: CaseOfChoice[];
  when: string[];
  nacm?: NodeDescription['nacm'];
}

export function describeNodes(modules: CompiledModule[]): NodeDescription[] {
  const describer = new Describer(modules);
  return modules.flatMap(({ statement }) => describer.children(statement, { path: '', cases: [], when: [] }));
}

class Describer {
  /** The module of each node, by path. Siblings of one name from different modules are listed in printed order. */
  private readonly owners = new Map<string, string[]>();
  private readonly moduleNames: Set<string>;
  private readonly identities: { module: string; statement: Statement }[];
  private readonly modulesByPrefix: Map<string | undefined, string>;

  constructor(modules: CompiledModule[]) {
    for (const path of modules.flatMap(module => module.nodePaths)) {
      const bare = path.replace(/[^/:]+:/g, '');
      this.owners.set(bare, [...(this.owners.get(bare) ?? []), /.*\/([^/:]+):/.exec(path)![1]]);
    }
    this.moduleNames = new Set(modules.map(({ statement }) => statement.argument));
    this.modulesByPrefix = new Map(
      modules.map(({ statement }) => [argumentOf(statement, 'prefix'), statement.argument]),
    );
    this.identities = modules.flatMap(({ statement: module }) =>
      substatements(module, 'identity').map(statement => ({ module: module.argument, statement })),
    );
  }

  children(parent: Statement, outer: Scope): NodeDescription[] {
    const kinds = [...DATA_KINDS, 'choice', 'case', ...(outer.path ? ['input', 'output'] : ['rpc', 'notification'])];
    return parent.children.flatMap(statement => {
      if (!kinds.includes(statement.keyword)) return [];
      const scope = enter(statement, parent, outer, this.owners.get(outer.path)?.[0]);
      if (statement.keyword === 'choice' || statement.keyword === 'case') return this.children(statement, scope);
      const node = this.node(statement, scope);
      // Later versions of libyang add nodes to ietf-netconf, for parsing its messages.
      if (node.module === 'ietf-netconf' && !outer.path && node.kind !== 'rpc') return [];
      // libyang's internal modules add nodes to the YANG library.
      return this.moduleNames.has(node.module) ? node : [];
    });
  }

  private node(statement: Statement, { path, cases, when, nacm }: Scope): NodeDescription {
    const argument = (keyword: string) => argumentOf(statement, keyword);
    const name = statement.argument || statement.keyword;
    const module = this.owners.get(path)!.shift()!;
    const type = this.typeOfLeaf(statement, path);
    const children = this.children(statement, { path, cases: [], when: [], nacm });
    // libyang leaves out an input or output without nodes.
    for (const kind of statement.keyword === 'rpc' ? (['input', 'output'] as const) : []) {
      if (!children.some(child => child.kind === kind)) children.push({ kind, name: kind, module });
    }
    return {
      kind: statement.keyword.replace('anyxml', 'anydata') as NodeKind,
      name,
      module,
      description: argument('description')?.replace(/\s+/g, ' '),
      state: argument('config') === 'false' || undefined,
      presence: argument('presence') !== undefined || undefined,
      mandatory: argument('mandatory') === 'true' || undefined,
      // The order counts in configuration only (RFC 7950 §7.7.7). libyang 4 marks other lists too.
      userOrdered: (argument('ordered-by') === 'user' && argument('config') === 'true') || undefined,
      minElements: Number(argument('min-elements')) || undefined,
      maxElements: Number(argument('max-elements')) < UNBOUNDED ? Number(argument('max-elements')) : undefined,
      unique: argument('unique') !== undefined || undefined,
      keys: unlessEmpty(keysOf(argument('key') ?? '', children)),
      type,
      units: argument('units'),
      defaults: unlessEmpty(argumentsOf(statement, 'default').map(text => valueFromText({ type, module }, text))),
      when: unlessEmpty(when),
      must: unlessEmpty(argumentsOf(statement, 'must').map(must => must.replace(/\s+/g, ' '))),
      cases: unlessEmpty(cases),
      nacm,
      children: unlessEmpty(children),
    };
  }

  private typeOfLeaf(leaf: Statement, path: string): LeafType | undefined {
    // The path of a NACM rule compiles to a plain string, but XML must write it with namespace prefixes.
    if (path === '/nacm/rule-list/rule/rule-type/data-node/path') return { base: 'instance-identifier', partial: true };
    return substatements(leaf, 'type').map(type => this.type(type))[0];
  }

  private type(statement: Statement): LeafType {
    const inner = substatements(statement, 'type').map(type => this.type(type));
    if (statement.argument === 'leafref') {
      return { ...inner[0], leafref: argumentOf(statement, 'path')!.replace(/[\w.-]+:/g, '') };
    }
    const [first = [], ...others] = argumentsOf(statement, 'base').map(base => this.derivedFrom(base));
    const identities = first.filter(identity => others.every(other => other.includes(identity)));
    const values = [...argumentsOf(statement, 'enum'), ...argumentsOf(statement, 'bit'), ...identities];
    const inverted = substatements(statement, 'pattern').filter(pattern => argumentOf(pattern, 'modifier'));
    return {
      base: statement.argument,
      range: argumentOf(statement, 'range'),
      length: argumentOf(statement, 'length')?.replace('18446744073709551615', 'max'),
      patterns: unlessEmpty(argumentsOf(statement, 'pattern')),
      invertedPatterns: unlessEmpty(inverted.map(pattern => pattern.argument)),
      fractionDigits: Number(argumentOf(statement, 'fraction-digits')) || undefined,
      values: statement.argument === 'identityref' ? values : unlessEmpty(values),
      members: unlessEmpty(inner),
    };
  }

  /**
   * Lists the identities derived from `base`. The printed text names a type's base without its module, and gives a
   * derived identity a prefix only if it is from another module.
   */
  private derivedFrom(base: string, module?: string): string[] {
    const bases = this.identities.filter(
      item => item.statement.argument === base && (module ?? item.module) === item.module,
    );
    const derived = bases.flatMap(({ module: own, statement }) =>
      argumentsOf(statement, 'derived').flatMap(name => {
        const [local, prefix] = name.split(':').reverse();
        const owner = prefix ? this.modulesByPrefix.get(prefix) : own;
        return owner ? [`${owner}:${local}`, ...this.derivedFrom(local, owner)] : [];
      }),
    );
    return [...new Set(derived)];
  }
}

function enter(statement: Statement, parent: Statement, outer: Scope, parentModule = ''): Scope {
  const marked = (mark: string) =>
    outer.nacm === mark || substatements(statement, `ietf-netconf-acm:${mark}`).length > 0;
  const inCase = {
    choice: parent.argument,
    module: parentModule,
    case: statement.argument,
    mandatory: argumentOf(parent, 'mandatory') === 'true',
  };
  return {
    path: `${outer.path}/${statement.argument || statement.keyword}`,
    cases: parent.keyword === 'choice' ? [...outer.cases, inCase] : outer.cases,
    when: [...outer.when, ...argumentsOf(statement, 'when').map(when => when.replace(/\s+/g, ' '))],
    nacm: NACM_MARKS.find(marked),
  };
}

/** libyang prints key names without a reliable separator, so they are taken from the first children, in order. */
function keysOf(printed: string, children: NodeDescription[]): string[] {
  const keys: string[] = [];
  while (keys.join('').length < printed.replace(/[, ]/g, '').length) keys.push(children[keys.length].name);
  return keys;
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}
