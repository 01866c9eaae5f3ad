// The data sources of a configuration, checked as far as that takes neither a file nor a network.
import type { SourcePlan } from '../model/build-plan.js';
import type { AltoClientConfig, Config, DataSourceConfig } from '../model/config-types.js';
import { InputError, quote } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import { DataError } from '../yang/error.js';
import { literal } from '../yang/path.js';

const MODULE = 'altod-source:';

/** `config` is the whole tree, with its defaults. A refusal is a DataError with the path of the source. */
export function planSources(config: Config): SourcePlan[] {
  const alto = config['ietf-alto:alto'];
  const plans: SourcePlan[] = [];
  for (const entry of alto?.['alto-server']?.['data-source'] ?? []) {
    const id = entry['source-id'];
    try {
      const plan = planOf(entry, alto?.['alto-client'] ?? []);
      checkUrl(plan.params);
      checkFormat(plan);
      if (plan.transport === 'bmp') checkPort(plan, plans);
      plans.push(plan);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const path = `/ietf-alto:alto/alto-server/data-source[source-id=${literal(id)}]`;
      throw new DataError('invalid-value', error.message, { path });
    }
  }
  return plans;
}

function planOf(entry: DataSourceConfig, clients: AltoClientConfig[]): SourcePlan {
  const type = entry['source-type'];
  if (!type.startsWith(MODULE)) throw new InputError(`altod has no source of type ${quote(type)}`);
  const params = (entry['source-params'] as Record<string, JsonObject> | undefined)?.[type];
  if (!params) throw new InputError(`a source of type ${type} needs the container ${type} in its source-params`);
  const plan = { id: entry['source-id'], transport: type.slice(MODULE.length), params };
  if (params.client === undefined) return plan;
  const client = clients.find(({ 'client-id': id }) => id === params.client);
  const dns = client?.['server-discovery']?.['rdns-params'];
  const servers = dns?.['dns-server']?.map(address => ({ address, port: dns['altod-discovery:port'] })) ?? [];
  return { ...plan, params: { ...params, 'dns-server': servers } };
}

/** No message repeats the URL, which may hold a secret. */
function checkUrl({ url, directory, tls }: JsonObject): void {
  const [leaf, text] = url === undefined ? ['directory', directory] : ['url', url];
  if (typeof text !== 'string') return;
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text))
    throw new InputError(`${leaf} must be an http or https URL, such as https://host.example/path`);
  const { protocol, username, password } = new URL(text);
  if (username || password)
    throw new InputError(`${leaf} may not hold a login, which every reader would see; set username and password`);
  if (protocol === 'http:' && Object.keys(tls ?? {}).length > 0)
    throw new InputError(`tls has no effect unless ${leaf} starts with https`);
}

function checkFormat({ transport, params: { format, ...params } }: SourcePlan): void {
  if (transport === 'inline' && (format === 'mrt' || format === 'mmdb'))
    throw new InputError(`the format ${format} is binary, so it cannot be inline; use a file source`);
  if (transport === 'prometheus' && params['src-label'] === params['dst-label'])
    throw new InputError('src-label and dst-label must differ');
}

function checkPort({ params: { address, port } }: SourcePlan, earlier: SourcePlan[]): void {
  const covers = (wide: unknown, other: unknown) =>
    wide === other || wide === '::' || (wide === '0.0.0.0' && !String(other).includes(':'));
  const rival = earlier.find(
    ({ transport, params }) =>
      transport === 'bmp' &&
      params.port === port &&
      (covers(address, params.address) || covers(params.address, address)),
  );
  if (rival) throw new InputError(`the source ${quote(rival.id)} listens on port ${port} too`);
}
