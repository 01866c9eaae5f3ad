// The algorithm "from-dependency" for network maps: the filtered form of another network map.
import { InputError } from '../../support/errors.js';
import type { Algorithm } from '../algorithm.js';
import { requireNetworkMap } from '../inputs.js';
import type { NetworkMapSpec } from './assemble.js';

export const networkMapFromDependency: Algorithm<NetworkMapSpec> = {
  name: 'from-dependency',
  resourceKinds: ['network-map'],
  inputs: () => [],

  check({ spec }) {
    if (!spec.filtered) throw new InputError('from-dependency gives a filtered network map; set filtered to true');
  },

  // A filtered map answers from the data of its full map, under that map's version tag (RFC 7285 §11.3.1.6).
  run: requireNetworkMap,
};
