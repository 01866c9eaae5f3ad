// Dispatches a POST request to the service for its kind of resource. Update streams and TIPS are handled in updates/.
import type { Answer, Query } from './answer.js';
import { Fields } from './fields.js';
import { answerCdni } from './services/cdni.js';
import { answerCostMap, answerEndpointCost } from './services/costs/costs.js';
import { answerEndpointProperties } from './services/endpoint-properties.js';
import { answerNetworkMap } from './services/network-map.js';
import { answerPropertyMap } from './services/property-map.js';

/** Throws an AltoError for a bad request. */
export function answerQuery(query: Query): Answer {
  const { spec } = query.resource;
  const request = Fields.ofRequest(query.input);
  switch (spec.kind) {
    case 'endpoint-cost':
      return answerEndpointCost(query, spec, request);
    case 'cost-map':
      return answerCostMap(query, spec, request);
    case 'network-map':
      return answerNetworkMap(query, request);
    case 'endpoint-prop':
      return answerEndpointProperties(query, spec, request);
    case 'property-map':
      return answerPropertyMap(query, spec, request);
    case 'cdni':
      return answerCdni(query, request);
    default:
      throw new Error(`a resource of kind ${spec.kind} answers no query`);
  }
}
