// Short forms of a table mapping, and of the links of a topology.

/** The read options for a mapping. `columns` gives each name its "from", or its other leaves. */
export function mapped(columns = {}, more = {}) {
  const leavesOf = rule => (typeof rule === 'string' || Array.isArray(rule) ? { from: [rule].flat() } : rule);
  const column = Object.entries(columns).map(([name, rule]) => ({ name, ...leavesOf(rule) }));
  return { table: { header: true, directed: false, ...(column.length > 0 && { column }), ...more } };
}

/** "a>b 10" for each direction of each link. */
export const linksOf = ({ dataset: { nodes, links } }, value = 'metric') =>
  links.map(link => `${nodes[link.from].label}>${nodes[link.to].label} ${link[value]}`);
