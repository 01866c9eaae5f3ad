// Parses the structure "yang-patch" (RFC 8072 §2.2). The targets and values of its edits are decoded later.
import type { Edit } from '../../management/edit.js';
import { quote } from '../../support/errors.js';
import { isJsonObject } from '../../support/json.js';
import type { XmlElement } from '../../support/xml.js';
import { DataError, aboutElement } from '../../yang/error.js';
import type { Schema } from '../../yang/schema.js';
import { malformed, unwrap, type BodyContent } from '../http/body.js';
import { badRequest } from '../http/errors.js';
import { INSERT_POSITIONS } from './api-path.js';

const YANG_PATCH = 'ietf-yang-patch:yang-patch';
/** This bounds how long a patch blocks the event loop. */
const MAX_EDITS = 10_000;
const OPERATIONS = ['create', 'delete', 'insert', 'merge', 'move', 'replace', 'remove'] as const;

export interface PatchEdit {
  id: string;
  operation: Edit['operation'];
  target: string;
  point?: string;
  where?: (typeof INSERT_POSITIONS)[number];
  value?: BodyContent;
}

export interface PatchDocument {
  id: string;
  comment?: string;
  edits: PatchEdit[];
}

export function readPatchDocument(schema: Schema, content: BodyContent): PatchDocument {
  const inner = unwrap(schema, content, YANG_PATCH);
  if (!inner) throw malformed(`the body must hold just ${quote(YANG_PATCH)}`);
  const members = new MemberReader('the patch', inner, ['patch-id', 'comment', 'edit']);
  const edits = members.entries('edit', MAX_EDITS).map(readEdit);
  const ids = new Set<string>();
  for (const { id } of edits) {
    if (ids.has(id)) throw badRequest(`the edit-id ${quote(id)} is given twice`);
    ids.add(id);
  }
  return { id: members.required('patch-id'), comment: members.text('comment'), edits };
}

function readEdit(content: BodyContent, index: number): PatchEdit {
  const known = ['edit-id', 'operation', 'target', 'point', 'where', 'value'];
  const members = new MemberReader(`edit ${index + 1}`, content, known);
  return {
    id: members.required('edit-id'),
    operation: members.oneOf('operation', OPERATIONS),
    // Indented XML puts white space around paths. Trimming is safe, because a space in a key is percent-encoded.
    target: members.required('target').trim(),
    point: members.text('point')?.trim(),
    where: members.text('where') === undefined ? undefined : members.oneOf('where', INSERT_POSITIONS),
    value: members.content('value'),
  };
}

/** Reads the members of a JSON object or the children of an XML element through one interface. */
class MemberReader {
  constructor(
    private readonly place: string,
    private readonly source: BodyContent,
    known: string[],
  ) {
    if ('json' in source && !isJsonObject(source.json)) throw badRequest(`${place} must be an object`);
    const names = 'xml' in source ? source.xml.map(({ name }) => name) : Object.keys(source.json!);
    const unknown = names.find(name => !known.includes(name));
    if (unknown !== undefined) {
      throw new DataError('unknown-element', `${place} has the unknown node ${quote(unknown)}`, aboutElement(unknown));
    }
  }

  text(name: string): string | undefined {
    if ('xml' in this.source) return this.element(name)?.text;
    const value = this.member(name);
    if (value === undefined || typeof value === 'string') return value;
    throw badRequest(`${quote(name)} of ${this.place} must be a string`);
  }

  required(name: string): string {
    const text = this.text(name);
    if (text === undefined)
      throw new DataError('missing-element', `${this.place} lacks ${quote(name)}`, aboutElement(name));
    return text;
  }

  oneOf<T extends string>(name: string, choices: readonly T[]): T {
    const text = this.required(name).trim();
    if (choices.includes(text as T)) return text as T;
    throw badRequest(`${quote(name)} of ${this.place} must be one of ${choices.join(', ')}, not ${quote(text)}`);
  }

  content(name: string): BodyContent | undefined {
    const element = this.element(name);
    if (element) return { xml: element.children };
    const json = this.member(name);
    return json === undefined ? undefined : { json };
  }

  entries(name: string, limit: number): BodyContent[] {
    const elements = this.elements(name);
    const items = this.member(name) ?? [];
    if (!Array.isArray(items)) throw badRequest(`${quote(name)} of ${this.place} must be an array`);
    if (elements.length + items.length > limit)
      throw new DataError('too-big', `a patch may have at most ${limit} edits`);
    return [...elements.map(({ children }) => ({ xml: children })), ...items.map(json => ({ json }))];
  }

  private member(name: string) {
    return 'json' in this.source && isJsonObject(this.source.json) ? this.source.json[name] : undefined;
  }

  private element(name: string) {
    const [element, second] = this.elements(name);
    if (second)
      throw new DataError('bad-element', `${quote(name)} of ${this.place} is given twice`, aboutElement(name));
    return element as XmlElement | undefined;
  }

  private elements(name: string): XmlElement[] {
    return 'xml' in this.source ? this.source.xml.filter(element => element.name === name) : [];
  }
}
