// One view of YANG data in JSON (RFC 7951) and in XML, so that the topology is read by the same code from both.
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import type { XmlElement } from '../../../support/xml.js';
import { jsonLocation, type RecordLocation } from '../../format.js';

/** A container or list entry of YANG data, in either encoding. */
export interface Branch {
  location(): RecordLocation;
  /** The node's own text, for a list entry that is written as a plain value. */
  readonly text: string;
  /** Returns the list entries or the container of this name from one of the standard topology modules. */
  branches(name: string): Branch[];
  /** Returns the trimmed text of the leaves of any module, by local name. A leaf-list gives its first value. */
  leaves(): Map<string, string>;
  /** Lists the leaves of any module at any depth. */
  nestedLeaves(): [name: string, text: string][];
  /** Whether it belongs to ietf-network-state, in which a server without NMDA shows what is in effect. */
  readonly isState: boolean;
}

/** Returns the leaves of the container at this path, or none if it is absent. */
export function leavesAt(branch: Branch, ...path: string[]): Map<string, string> {
  const container = path.reduce<Branch | undefined>((outer, name) => outer?.branches(name)[0], branch);
  return container?.leaves() ?? new Map();
}

/**
 * The standard modules. Controllers often omit the module name, so that is accepted too. The -state modules are for
 * servers without NMDA (RFC 8345 Appendix B).
 */
const STANDARD = '(?:ietf-(?:network|network-topology|l3-unicast-topology|te-topology)(?:-state)?)';
const STANDARD_MEMBER = new RegExp(`^(?:[^:]*$|${STANDARD}:|ietf-(?:restconf|yang-instance-data):)`);
const STANDARD_NAMESPACE = new RegExp(
  `^$|^urn:ietf:params:xml:ns:(?:yang:${STANDARD}$|netconf:|yang:ietf-(?:restconf|netconf|yang-instance-data))`,
);

const localName = (member: string) => member.slice(member.indexOf(':') + 1);

export class JsonBranch implements Branch {
  readonly text: string;
  private readonly value: JsonObject;

  constructor(
    value: Json,
    private readonly path: (string | number)[] = [],
  ) {
    this.text = typeof value === 'object' ? '' : String(value).trim();
    this.value = isJsonObject(value) ? value : {};
  }

  get isState(): boolean {
    return this.path.some(step => String(step).startsWith('ietf-network-state:'));
  }

  nestedLeaves(): [string, string][] {
    const within = (name: string, value: Json): [string, string][] => {
      if (Array.isArray(value)) return value.flatMap(entry => within(name, entry));
      if (!isJsonObject(value)) return [[localName(name), String(value)]];
      return Object.entries(value).flatMap(([member, inner]) => within(member, inner));
    };
    return within('', this.value);
  }

  location(): RecordLocation {
    return jsonLocation(...this.path);
  }

  branches(name: string): Branch[] {
    return Object.entries(this.value).flatMap(([member, value]) => {
      if (localName(member) !== name || !STANDARD_MEMBER.test(member) || value === null) return [];
      if (!Array.isArray(value)) return new JsonBranch(value, [...this.path, member]);
      return value.map((entry, at) => new JsonBranch(entry, [...this.path, member, at]));
    });
  }

  leaves(): Map<string, string> {
    const members = Object.entries(this.value).map(([member, value]) => {
      const first = Array.isArray(value) ? value[0] : value;
      const text = typeof first === 'object' || first === undefined ? '' : String(first);
      return { name: localName(member), text, isStandard: STANDARD_MEMBER.test(member) };
    });
    return collectLeaves(members);
  }
}

export class XmlBranch implements Branch {
  constructor(private readonly element: Pick<XmlElement, 'children' | 'line' | 'text' | 'namespace'>) {}

  get isState(): boolean {
    return this.element.namespace.endsWith(':ietf-network-state');
  }

  nestedLeaves(): [string, string][] {
    const within = ({ name, text, children }: XmlElement): [string, string][] =>
      children.length > 0 ? children.flatMap(within) : [[name, text.trim()]];
    return this.element.children.flatMap(within);
  }

  get text(): string {
    return this.element.text.trim();
  }

  location(): RecordLocation {
    return this.element.line;
  }

  branches(name: string): Branch[] {
    return this.element.children
      .filter(child => child.name === name && STANDARD_NAMESPACE.test(child.namespace))
      .map(child => new XmlBranch(child));
  }

  leaves(): Map<string, string> {
    const { children } = this.element;
    return collectLeaves(
      children.map(({ name, text, namespace }) => ({ name, text, isStandard: STANDARD_NAMESPACE.test(namespace) })),
    );
  }
}

/** Standard leaves come first, so that a vendor's leaf of the same name never hides one. */
function collectLeaves(members: { name: string; text: string; isStandard: boolean }[]): Map<string, string> {
  const leaves = new Map<string, string>();
  for (const { name, text } of members.sort((a, b) => Number(b.isStandard) - Number(a.isStandard))) {
    if (text.trim() !== '' && !leaves.has(name)) leaves.set(name, text.trim());
  }
  return leaves;
}
