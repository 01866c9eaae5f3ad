// Sends requests through an HTTP proxy. This file and its libraries are loaded only when a proxy is set.
import type { Agent } from 'node:http';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { systemCas } from '../support/system-cas.js';

export interface ProxyRoute {
  url: string;
  /** The value of Proxy-Authorization. */
  authorization?: string;
  /** Private CAs that may sign the certificate of an https proxy, besides the system's. */
  ca?: string | Buffer;
  /** Aborting it closes the connection to the proxy, even while a tunnel is being set up. */
  signal: AbortSignal;
}

/** An https URL is tunnelled with CONNECT, so the proxy sees neither the request nor the answer. */
export function proxyAgent(target: URL, { url, authorization, ca, signal }: ProxyRoute): Agent {
  const options = {
    signal,
    headers: authorization === undefined ? {} : { 'Proxy-Authorization': authorization },
    ...(new URL(url).protocol === 'https:' && { ca: [...systemCas(), ...(ca ? [ca] : [])] }),
  };
  return target.protocol === 'https:' ? new HttpsProxyAgent(url, options) : new HttpProxyAgent(url, options);
}
