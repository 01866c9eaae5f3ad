// The prometheus transport makes a cost table from an instant query to the Prometheus HTTP API.
import { displayUrl, fetchBytes, refuseWebPage, statusError, type HttpResponse } from '../../client/http.js';
import { InputError, quote } from '../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';
import { decodeText, parseJson } from '../../support/text.js';
import { ParseContext } from '../format.js';
import { CostTableBuilder } from '../formats/table/builders.js';
import type { ParamsOf, Reading, Source, SourceContext, Transport } from '../transport.js';
import { DocumentReader } from './document-reader.js';
import { appendPath, checkUrl, sourceOverHttp } from './http-source.js';

type PrometheusParams = ParamsOf<'prometheus'>;

interface Series {
  /** The labels as PromQL writes them: {from="east",to="west"}. */
  name: string;
  labels: JsonObject;
  value: Json | undefined;
}

export const prometheus: Transport<PrometheusParams> = {
  originLeaves: ['url', 'query', 'src-label', 'dst-label', 'metric', 'network'],
  addressLeaves: ['url'],
  check(params) {
    checkUrl('url', params.url, params.tls);
    if (params['src-label'] === params['dst-label']) throw new InputError('src-label and dst-label must differ');
  },
  create: prometheusSource,
};

function prometheusSource(params: PrometheusParams, context: SourceContext): Source {
  const reader = new DocumentReader(params);
  const url = appendPath(params.url, '/api/v1/query');
  url.searchParams.set('query', params.query);
  url.searchParams.set('timeout', `${params.timeout}s`);
  return sourceOverHttp(params, context, async (access, report) => {
    const { series, warnings } = resultIn(
      await fetchBytes(url, { ...access, headers: { accept: 'application/json' } }),
    );
    // Compare only the sorted labels and values, since the timestamps and the order differ in every response.
    const content = [...series.map(({ name, value }) => `${name} ${JSON.stringify(value)}`), ...warnings].join('\n');
    const parseContext = new ParseContext(reader.optionsFor(displayUrl(url)));
    for (const warning of warnings) parseContext.warn(`the server warns: ${warning}`);
    report(await reader.ifChanged(content, () => costsOf(series, params, parseContext)));
  });
}

function resultIn(response: HttpResponse): { series: Series[]; warnings: string[] } {
  const name = displayUrl(response.url);
  const { status, error, data, isPartial, warnings } = answerIn(response);
  if (response.status !== 200 || status === 'error')
    throw statusError(response, typeof error === 'string' ? error : undefined);
  // A VictoriaMetrics cluster says so when a storage node is away. Prometheus, Thanos and Mimir have only warnings.
  if (isPartial === true)
    throw new InputError(`${name}: the server marks its answer as partial, since some of its storage did not answer`);
  const { resultType, result } = membersOf(data);
  if (resultType !== undefined && resultType !== 'vector')
    throw new InputError(`${name}: the query gives a ${quote(resultType)}, and must give an instant vector`);
  if (!Array.isArray(result)) throw new InputError(`${name}: this is not an answer of the Prometheus API`);
  return {
    series: result.map(readSeries).sort((a, b) => (a.name < b.name ? -1 : 1)),
    warnings: Array.isArray(warnings) ? warnings.map(quote).sort() : [],
  };
}

/** An error response may come from a proxy and need not be JSON. It is then reported by its status. */
function answerIn(response: HttpResponse): JsonObject {
  try {
    refuseWebPage(response);
    return membersOf(parseJson(decodeText(response.body), displayUrl(response.url)));
  } catch (error) {
    throw response.status === 200 ? error : statusError(response);
  }
}

function readSeries(item: Json): Series {
  const { metric, value } = membersOf(item);
  const labels = membersOf(metric);
  const name = `{${Object.entries(labels).map(([label, text]) => `${label}=${JSON.stringify(text)}`)}}`;
  return { name, labels, value: Array.isArray(value) ? value[1] : undefined };
}

function membersOf(value: Json | undefined): JsonObject {
  return isJsonObject(value) ? value : {};
}

function costsOf(series: Series[], params: PrometheusParams, context: ParseContext): Reading {
  const { 'src-label': srcLabel, 'dst-label': dstLabel } = params;
  const table = new CostTableBuilder([params.metric], series.length);
  const pairs = new Set<string>();
  for (const { name, labels, value } of series) {
    context.readRecord(`series ${name.slice(0, 200)}`, () => {
      const src = labelOf(labels, srcLabel);
      const dst = labelOf(labels, dstLabel);
      const cost = numberOf(value);
      if (!Number.isFinite(cost)) return;
      const pair = JSON.stringify([src, dst]);
      if (pairs.has(pair))
        throw new InputError(`another series has the same pair; aggregate, as in avg by (${srcLabel}, ${dstLabel})`);
      pairs.add(pair);
      table.add(src, dst, [cost]);
    });
  }
  return context.reading('prometheus', table.finish({ by: 'key', input: context.options.name }));
}

function labelOf(labels: JsonObject, name: string): string {
  const text = labels[name];
  if (typeof text !== 'string') throw new InputError(`it has no label ${quote(name)}`);
  return text;
}

function numberOf(value: Json | undefined): number {
  if (typeof value !== 'string') throw new InputError('it is not a plain sample');
  const number = Number(value || NaN);
  if (Number.isNaN(number) && !/^(NaN|[+-]?Inf)$/.test(value)) throw new InputError(`${quote(value)} is not a number`);
  return number;
}
