// The two kinds of update service. YANG lists them as algorithms, but they build no data: they only choose the protocol
// by which the listener delivers the changes of other resources.
import type { PatchChoice, ResourceSpec, SpecOf } from '../model/resource-spec.js';
import { InputError, quote } from '../support/errors.js';
import type { Algorithm } from './algorithm.js';

type UpdateSpec = SpecOf<'update'>;

interface Params {
  /** In seconds. RFC 7951 §6.1 writes a decimal64 as a string. */
  'batch-interval': string;
  patches?: PatchChoice[];
}

/** An update stream (RFC 8895). It may cover a TIPS service, but not another stream. */
export const updateStream = updateService('stream', covered => covered.protocol === 'tips');

/** A TIPS service (RFC 9569). It may not cover any update service. */
export const tips = updateService('tips', () => false);

function updateService(
  protocol: UpdateSpec['protocol'],
  mayCover: (service: UpdateSpec) => boolean,
): Algorithm<UpdateSpec, Params> {
  const checkDependency = (spec: ResourceSpec) => {
    if (spec.kind !== 'update' || mayCover(spec)) return;
    throw new InputError(
      `the dependency ${quote(spec.id)} is an update service; only a stream may cover one, and only TIPS (RFC 9569 §6.2)`,
    );
  };
  return {
    name: protocol,
    resourceKinds: ['update'],
    inputs: () => [],
    options: ({ 'batch-interval': seconds, patches }) => ({
      updates: { protocol, batchSeconds: Number(seconds), ...(patches && { patches }) },
    }),
    check({ spec, dependencies }) {
      dependencies.forEach(checkDependency);
      const stray = spec.patches?.find(({ resource }) => !spec.dependencies.includes(resource));
      if (stray) throw new InputError(`patches names ${quote(stray.resource)}, which is not in dependency`);
    },
  };
}
