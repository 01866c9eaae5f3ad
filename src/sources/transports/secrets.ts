// Reads the secrets of a source that its settings name by a file. The leaf "password-file" stands for "password", and
// so on. The files are read for each attempt, so that a rotated secret takes effect without a commit.
import { readSecretFile, type DataDirs } from '../../support/data-files.js';
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';
import type { SecretMask } from '../../support/secret-mask.js';

/** The secret leaves, wherever they stand in a source's container. "value" is that of a header. */
const SECRET_LEAVES = ['password', 'bearer-token', 'value', 'private-key', 'passphrase'];

/** These are never sent, so no server can repeat them. */
const NEVER_SENT = ['private-key', 'passphrase'];

/**
 * Returns a copy of the settings with the secrets filled in, or throws an InputError that names the file. Each secret
 * that a server will see is added to `mask`.
 */
export async function withSecrets<Params>(params: Params, dirs: DataDirs, mask?: SecretMask): Promise<Params> {
  const fill = async (node: Json): Promise<Json> => {
    if (Array.isArray(node)) return Promise.all(node.map(fill));
    if (!isJsonObject(node)) return node;
    const filled: JsonObject = { ...node };
    for (const container of ['header', 'proxy']) if (node[container]) filled[container] = await fill(node[container]);
    for (const leaf of SECRET_LEAVES) {
      const name = node[`${leaf}-file`];
      if (typeof name !== 'string') continue;
      const secret = await readSecretFile(dirs, name);
      filled[leaf] = secret;
      if (NEVER_SENT.includes(leaf)) continue;
      mask?.add(secret);
      // A server may repeat a token without the scheme that stands before it.
      if (leaf === 'value') mask?.add(secret.trim().split(/\s/).at(-1));
    }
    return filled;
  };
  return (await fill(params as Json)) as Params;
}
