// The operations that read: get, get-config, get-data and get-schema.
import type { DefaultsMode } from '../management/defaults.js';
import { ManagementError } from '../management/errors.js';
import type { ReadRequest } from '../management/read.js';
import { quote } from '../support/errors.js';
import { childNamed, escapeXml } from '../support/xml.js';
import type { Tree } from '../yang/tree.js';
import { encodeXml } from '../yang/xml-encode.js';
import type { Call, Handler } from './call.js';
import { DATASTORES, YANG_FORMAT } from './monitoring.js';
import { datastoreIn, filterOf, type Filter } from './parameters.js';
import { Selection, copySelected } from './selection.js';
import { compileSubtreeFilter } from './subtree-filter.js';
import { selectByXPath, toModuleXPath } from './xpath-filter.js';

export const RETRIEVAL_OPERATIONS: Record<string, Handler> = {
  'ietf-netconf:get': call => get(call, 'unified'),
  'ietf-netconf:get-config': call => get(call, datastoreIn(call.input.source, DATASTORES)),
  'ietf-netconf-nmda:get-data': getData,
  'ietf-netconf-monitoring:get-schema': getSchema,
};

async function get(call: Call, datastore: ReadRequest['datastore']): Promise<string> {
  const element = childNamed(call.element, 'filter');
  const defaults = call.input['ietf-netconf-with-defaults:with-defaults'] as DefaultsMode | undefined;
  return `<data>${await read(call, { datastore, defaults }, element && filterOf(call.management.schema, element))}</data>`;
}

async function getData(call: Call): Promise<string> {
  const { input, element } = call;
  const { schema } = call.management;
  const subtree = childNamed(element, 'subtree-filter');
  const xpath = childNamed(element, 'xpath-filter');
  const filter = xpath ? { xpath: toModuleXPath(schema, xpath.text, xpath) } : subtree && { subtree };
  const request: Omit<ReadRequest, 'path'> = {
    datastore: datastoreIn(input, DATASTORES),
    defaults: input['with-defaults'] as DefaultsMode | undefined,
    withOrigin: 'with-origin' in input,
    origins: originTest(input),
  };
  if ('config-filter' in input) request.content = input['config-filter'] ? 'config' : 'nonconfig';
  const maxDepth = input['max-depth'] === 'unbounded' ? Infinity : Number(input['max-depth']);
  const { namespace } = schema.modules.get('ietf-netconf-nmda')!;
  return `<data xmlns="${namespace}">${await read(call, request, filter, maxDepth)}</data>`;
}

function originTest(input: Tree): ReadRequest['origins'] {
  const listed = (input['origin-filter'] ?? input['negated-origin-filter']) as string[] | undefined;
  return listed && (origin => listed.includes(`ietf-origin:${origin}`) === 'origin-filter' in input);
}

async function read(
  { management, monitoring, session }: Call,
  request: Omit<ReadRequest, 'path'>,
  filter: Filter | undefined,
  maxDepth = Infinity,
): Promise<string> {
  const { schema } = management;
  const select = async (tree: Tree): Promise<Selection> => {
    if (!filter) return Selection.all();
    if ('xpath' in filter) return selectByXPath(management, filter.xpath, tree);
    return compileSubtreeFilter(schema, schema.root, filter.subtree)(tree) ?? new Selection();
  };
  const { value } = await management.read(session, {
    ...request,
    path: [],
    protocolState: monitoring.libraryState,
    filter: async tree => copySelected(schema.root, tree, await select(tree), maxDepth),
  });
  return encodeXml(schema, schema.root, value as Tree);
}

/** RFC 6022 §3.1. */
async function getSchema({ management, monitoring, input }: Call): Promise<string> {
  const { identifier, version, format = YANG_FORMAT } = input as Partial<Record<string, string>>;
  if (format !== YANG_FORMAT) throw new ManagementError('invalid-value', 'schemas are kept in the format yang only');
  // Clients send an empty version for "any".
  const found = monitoring.schemas.filter(
    each => each.identifier === identifier && (!version || each.version === version),
  );
  const name = quote(version ? `${identifier}@${version}` : identifier!);
  if (found.length === 0) throw new ManagementError('invalid-value', `there is no schema ${name}`);
  if (found.length > 1) {
    const message = `${name} has the versions ${found.map(each => each.version).join(' and ')}: name one`;
    throw new ManagementError('operation-failed', message, { appTag: 'data-not-unique' });
  }
  const text = management.moduleText(identifier!, found[0].version)!;
  const { namespace } = management.schema.modules.get('ietf-netconf-monitoring')!;
  return `<data xmlns="${namespace}">${escapeXml(text)}</data>`;
}
