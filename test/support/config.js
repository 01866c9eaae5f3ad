// Helpers that build ietf-alto configuration concisely.

export const listenHttp = port => ({
  http: { 'tcp-server-parameters': { 'local-bind': [{ 'local-address': '127.0.0.1', 'local-port': port }] } },
});

export const source = (id, transport, params) => ({
  'source-id': id,
  'source-type': `altod-source:${transport}`,
  'source-params': { [`altod-source:${transport}`]: params },
});

export const costType = (name, metric = 'routingcost', mode = metric === 'ane-path' ? 'array' : 'numerical') => ({
  'cost-type-name': name,
  'cost-mode': mode,
  'cost-metric': metric,
});

/** resource('costs', 'cost-map', { 'shortest-path': { source: 'core' } }, { dependency: ['net'], filtered: true }) */
export function resource(id, type, algorithm, { dependency, roles, ...params } = {}) {
  const container = type === 'property-map' ? 'propmap' : type.replace('-', '');
  for (const [name, settings] of Object.entries(algorithm)) params[`altod-algorithm:${name}`] = settings;
  return {
    'resource-id': id,
    'resource-type': type,
    ...(dependency && { dependency }),
    ...(roles && { 'accepted-role': roles }),
    [`alto-${container}-params`]: params,
  };
}

/** staticMap('net', { east: ['192.0.2.0/24'] }) */
export const staticMap = (id, pids, more) =>
  resource(
    id,
    'network-map',
    { static: { pid: Object.entries(pids).map(([name, prefix]) => ({ name, prefix })) } },
    more,
  );
