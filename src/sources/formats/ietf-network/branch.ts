// One view of YANG data in JSON (RFC 7951) and in XML, so that the topology is read by the same code from both.
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import type { XmlElement } from '../../../support/xml.js';
import { jsonPlace, type Place } from '../../format.js';

export interface Branch {
  place(): Place;
  /** What stands in the place of an entry that is a plain value. */
  readonly text: string;
  /** The entries of a list, or the one container, of this name in a standard topology module. */
  branches(name: string): Branch[];
  /** The trimmed text of the leaves of any module, by local name. Of a leaf-list, the first value. */
  leaves(): Map<string, string>;
}

/** Controllers often leave the module out. The -state modules are for servers without NMDA (RFC 8345 Appendix B). */
const STANDARD = '(?:ietf-(?:network|network-topology|l3-unicast-topology)(?:-state)?)';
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

  place(): Place {
    return jsonPlace(...this.path);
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
  constructor(private readonly element: Pick<XmlElement, 'children' | 'line' | 'text'>) {}

  get text(): string {
    return this.element.text.trim();
  }

  place(): Place {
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

/** A vendor's leaf never hides the standard one of its name. */
function collectLeaves(members: { name: string; text: string; isStandard: boolean }[]): Map<string, string> {
  const leaves = new Map<string, string>();
  for (const { name, text } of members.sort((a, b) => Number(b.isStandard) - Number(a.isStandard))) {
    if (text.trim() !== '' && !leaves.has(name)) leaves.set(name, text.trim());
  }
  return leaves;
}
