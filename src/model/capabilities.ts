// The types of CDNI capability that RFC 8008 §5 defines, for those who read advertisements and those who filter them.
import type { Json } from '../support/json.js';

const isString = (value: Json) => typeof value === 'string';
const isStringList = (value: Json) => Array.isArray(value) && value.every(isString);

/** The mandatory property of each type. A filter matches on that one alone (RFC 9241 §5.6). */
export const MANDATORY_PROPERTIES = new Map([
  ['FCI.DeliveryProtocol', { name: 'delivery-protocols', isValid: isStringList }],
  ['FCI.AcquisitionProtocol', { name: 'acquisition-protocols', isValid: isStringList }],
  ['FCI.RedirectionMode', { name: 'redirection-modes', isValid: isStringList }],
  ['FCI.Logging', { name: 'record-type', isValid: isString }],
  ['FCI.Metadata', { name: 'metadata', isValid: isStringList }],
]);
