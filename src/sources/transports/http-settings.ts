// Checks the request headers and the proxy of a source over HTTP. No message repeats a value, since it may be a secret.
import { InputError, quote } from '../../support/errors.js';
import type { ParamsOf } from '../transport.js';

type Settings = Pick<ParamsOf<'http'>, 'header' | 'proxy' | 'username' | 'bearer-token'>;

/** These decide how a message is framed or cached, or would cut a document short. */
const RESERVED =
  /^(host|connection|keep-alive|upgrade|te|trailer|transfer-encoding|expect|range|accept-encoding|content-length|if-.*|proxy-.*)$/;

/** Returns the configured headers by their names in lower case, or throws an InputError. */
export function secretHeadersOf(settings: Settings): Record<string, string> | undefined {
  const headers = new Map<string, string>();
  for (const { name, value = '' } of settings.header ?? []) {
    const key = name.toLowerCase();
    const fail = (cause: string) => new InputError(`the header ${quote(name)} ${cause}`);
    if (RESERVED.test(key)) throw fail('cannot be set, because altod controls it');
    if (headers.has(key)) throw fail('is given twice; names are the same in any case');
    if (key === 'authorization' && (settings.username ?? settings['bearer-token']) !== undefined)
      throw fail('cannot be set together with username or bearer-token');
    // A token that was pasted from a file ends in a newline.
    if (!/^[\t -~]*$/.test(value.trim())) throw fail('must have a value of printable ASCII, on one line');
    headers.set(key, value.trim());
  }
  return headers.size > 0 ? Object.fromEntries(headers) : undefined;
}

export function checkProxy({ proxy }: Settings): void {
  if (!proxy) return;
  const url = /^https?:\/\//i.test(proxy.url) && URL.canParse(proxy.url) ? new URL(proxy.url) : undefined;
  if (url?.username || url?.password)
    throw new InputError(
      'proxy/url may not hold a login, which every reader would see; set proxy/username and proxy/password',
    );
  if (!url || url.href !== `${url.origin}/`)
    throw new InputError('proxy/url must be an http or https URL without a path, such as http://proxy.example:3128');
}
