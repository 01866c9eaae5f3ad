// The algorithm "from-source" for endpoint property services and property maps: reads each property from the column of
// its name. Derived properties, such as MAP.pid, still come from the resource's dependencies.
import type { MappingConfig } from '../../model/config-types.js';
import { InputError, quote } from '../../support/errors.js';
import type { Algorithm } from '../algorithm.js';
import { inputsOf } from '../inputs.js';
import { buildProperties, PROPERTY_KINDS, storedProperties, type PropertySpec } from './build.js';

interface Params {
  source?: string[];
  /** Only a property map has `filtered` and `mapping`. An endpoint property service has "prop-type" in ietf-alto. */
  filtered?: boolean;
  mapping?: MappingConfig[];
}

export const propertiesFromSource: Algorithm<PropertySpec, Params> = {
  name: 'from-source',
  resourceKinds: ['endpoint-prop', 'property-map'],
  inputs: ({ source }) => inputsOf(source, PROPERTY_KINDS),

  options: ({ filtered, mapping = [] }) => ({
    filtered,
    mappings: new Map(mapping.map(({ domain, property }) => [domain, property])),
  }),

  check({ spec, params: { source = [] } }) {
    const [stored] = storedProperties(spec);
    if (stored !== undefined && source.length === 0)
      throw new InputError(`the property ${quote(stored)} needs a source`);
  },

  run: buildProperties,
};
