// The algorithm "from-dependency" for endpoint property services: serves only MAP.pid, for the network maps that the
// resource depends on.
import type { SpecOf } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import type { Algorithm } from '../algorithm.js';
import { buildProperties, storedProperties } from './build.js';

export const propertiesFromDependency: Algorithm<SpecOf<'endpoint-prop'>> = {
  name: 'from-dependency',
  resourceKinds: ['endpoint-prop'],
  inputs: () => [],

  check({ spec }) {
    const [stored] = storedProperties(spec);
    if (stored !== undefined) throw new InputError(`the property ${quote(stored)} needs from-source`);
  },

  // The data has no columns, because the listener looks up each PID in its network map.
  run: buildProperties,
};
