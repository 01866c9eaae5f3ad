// Cost types and calendar attributes as they go on the wire.
import type { Calendar, CostType } from '../model/resource-spec.js';
import type { JsonObject } from '../support/json.js';

/** RFC 7285 §10.7, RFC 9439 §3.1 */
export function costTypeJson({ mode, metric, context }: CostType): JsonObject {
  const json: JsonObject = { 'cost-mode': mode, 'cost-metric': metric };
  if (context) {
    const { source, parameters } = context;
    json['cost-context'] = { 'cost-source': source, ...(parameters !== undefined && { parameters }) };
  }
  return json;
}

/** RFC 8896 §4.1 */
export function calendarAttributes({ intervalSeconds, intervals }: Calendar, names: string[]): JsonObject {
  return { 'cost-type-names': names, 'time-interval-size': intervalSeconds, 'number-of-intervals': intervals };
}
