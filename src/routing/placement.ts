// Decides at which nodes of a topology each PID of a network map is attached.
import type { TopologyNode } from '../model/dataset.js';
import { isPidName, pidFinder } from '../model/names.js';
import { longestMatch } from '../model/prefix-index.js';
import type { Attachments, NetworkMapData } from '../model/resource-data.js';
import { cachedResult } from '../support/memoize.js';

/** The nodes at which one PID is attached, as positions in ascending order. It has at least one node. */
export type Attachment = number[];

/** The PIDs that are attached to the topology. A PID that matches no node is in neither list. */
export interface Placement {
  /** PID numbers, in ascending order. */
  pids: number[];
  /** The attachment of each of these PIDs. */
  attachments: Attachment[];
}

/** Attaches a PID to the nodes that have its name or, failing that, to the nodes whose prefixes it holds. */
export function placePids(nodes: TopologyNode[], map: NetworkMapData): Placement {
  return cachedResult([nodes, map], 'placement', () => applyRules(nodes, map));
}

function applyRules(nodes: TopologyNode[], map: NetworkMapData): Placement {
  const findPid = pidFinder(map);
  const names = uniqueNodeNames(nodes);
  // Each rule gives the PIDs that match a node. The rules are tried in order; the first that matches places the PID.
  const rules: ((node: TopologyNode) => number[])[] = [
    // A name or label that is exactly the PID's name wins over one that only becomes that name when it is cleaned.
    node => (isPidName(names.get(node) ?? '') ? [findPid(names.get(node)!)] : []),
    node => (names.has(node) ? [findPid(names.get(node)!)] : []),
    node => (isPidName(node.label) ? [findPid(node.label)] : []),
    node => [findPid(node.label)],
    // igraph and RFC 8346 keep a node's name in an attribute, beside an id such as "n0" or a router's address.
    node =>
      [...node.attributes].filter(([key]) => key.toLowerCase() === 'name').map(([, name]) => findPid(name.normalize())),
    node => pidsOfPrefixes(node, map),
  ];
  const attachmentOf = new Map<number, Attachment>();
  for (const rule of rules) {
    const placed = new Set(attachmentOf.keys());
    for (const [position, node] of nodes.entries()) {
      if (node.lan) continue;
      for (const pid of new Set(rule(node))) {
        if (pid < 0 || placed.has(pid)) continue;
        const attachment = attachmentOf.get(pid);
        if (attachment) attachment.push(position);
        else attachmentOf.set(pid, [position]);
      }
    }
  }
  const pids = [...attachmentOf.keys()].sort((a, b) => a - b);
  return { pids, attachments: pids.map(pid => attachmentOf.get(pid)!) };
}

/** Puts attachments into flat arrays, in the same order. */
export function packAttachments(attachments: Attachment[]): Attachments {
  const starts = new Int32Array(attachments.length + 1);
  for (const [at, { length }] of attachments.entries()) starts[at + 1] = starts[at] + length;
  return { starts, nodes: new Int32Array(attachments.flat()) };
}

export function countAttachments({ starts }: Attachments): number {
  return starts.length - 1;
}

/** The nodes of the attachment at this position. */
export function nodesAt({ starts, nodes }: Attachments, position: number): Int32Array {
  return nodes.subarray(starts[position], starts[position + 1]);
}

/**
 * Names each node that has prefixes or addresses: by its label, followed by its id if another such node has the same
 * label. A network map that is built from a topology names its PIDs this way, so placement finds their nodes again.
 */
export function uniqueNodeNames(nodes: TopologyNode[]): Map<TopologyNode, string> {
  const advertising = nodes.filter(node => node.prefixes.length > 0 || node.addresses?.length);
  const labelCounts = new Map<string, number>();
  for (const { label } of advertising) labelCounts.set(label, (labelCounts.get(label) ?? 0) + 1);
  return new Map(
    advertising.map(node => [node, labelCounts.get(node.label)! > 1 ? `${node.label} ${node.id}` : node.label]),
  );
}

/**
 * The PID of each of a node's prefixes, or -1. A /0 in the map matches only a node's own default route. Otherwise the
 * default PID, which stands for the rest of the Internet, would be attached to every node with an unmapped prefix.
 */
function pidsOfPrefixes({ prefixes }: TopologyNode, map: NetworkMapData): number[] {
  return prefixes.map(({ prefix }) => {
    const index = map.prefixes[prefix.family];
    const entry = longestMatch(index, prefix);
    return entry < 0 || (index.lengths[entry] === 0 && prefix.length > 0) ? -1 : index.values[entry];
  });
}
