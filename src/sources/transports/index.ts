import type { SourcePlan } from '../../model/build-plan.js';
import type { ParamsOf, Source, SourceContext, Transport, TransportName } from '../transport.js';
import { altoSource } from './alto.js';
import { bmpSource } from './bmp/index.js';
import { fileSource } from './file.js';
import { httpSource } from './http.js';
import { inlineSource } from './inline.js';
import { netconfSource } from './netconf/index.js';
import { prometheusSource } from './prometheus.js';
import { restconfSource } from './restconf.js';

const TRANSPORTS: { [Name in TransportName]: Transport<ParamsOf<Name>> } = {
  inline: inlineSource,
  file: fileSource,
  http: httpSource,
  restconf: restconfSource,
  netconf: netconfSource,
  prometheus: prometheusSource,
  bmp: bmpSource,
  alto: altoSource,
};

export function createSource(plan: SourcePlan, context: SourceContext, predecessors: Source[]): Source {
  return TRANSPORTS[plan.transport as TransportName](plan.params as never, context, predecessors);
}
