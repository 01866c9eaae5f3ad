// Turns the configuration's "listen" container and limits into the settings of the ALTO listener.
import { isIPv4 } from 'node:net';
import type { ListenerLimits, ListenerSettings } from '../alto/listener/settings.js';
import type { AltoServerConfig, Config } from '../model/config-types.js';
import type { DataDirs } from '../support/data-files.js';
import { quote } from '../support/errors.js';
import { unmapIpv4, type HostPort } from '../support/host-port.js';
import { literal } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import { planAccess, invalid, planCaFiles, planIdentity, type ListenStack } from './listener-security.js';
import { SERVER_PATH } from './paths.js';

const MEBIBYTE = 1 << 20;

export interface ListenerEnvironment extends DataDirs {
  /** The address from --alto-bind, which replaces local-bind. */
  altoBind?: HostPort;
}

/** `config` must have its defaults filled in. Returns undefined if it configures no ALTO listener. */
export function planListener(config: Tree, environment: ListenerEnvironment): ListenerSettings | undefined {
  const server = (config as Config)['ietf-alto:alto']?.['alto-server'];
  const { http, https } = server?.listen ?? {};
  const layers = https ?? http;
  if (!server || !layers) return undefined;
  const stack: ListenStack = { ...layers, path: `${SERVER_PATH}/listen/${https ? 'https' : 'http'}` };
  const { dataDir, stateDir, altoBind } = environment;
  const binds = planBinds(stack);
  const maintenance = server['altod-listener:maintenance'];
  return {
    binds: altoBind ? [altoBind] : binds,
    identity: planIdentity(stack, { dataDir, stateDir }),
    caFiles: planCaFiles(stack, { dataDir, stateDir }),
    versions: planVersions(stack),
    serverName: planServerName(stack),
    baseUri: planBaseUri(
      stack['alto-server-parameters']?.['base-uri'],
      `${stack.path}/alto-server-parameters/base-uri`,
    ),
    access: planAccess(server, stack),
    limits: planLimits(server['altod-listener:limits']),
    maintenance: maintenance && {
      retrySeconds: maintenance['retry-after'],
      redirect: planBaseUri(maintenance.redirect, `${SERVER_PATH}/altod-listener:maintenance/redirect`),
    },
    accessLog: server['logging-system']['altod-logging:access-log'],
    windowMs: 1000 * server['ietf-alto-stats:server-level-monitor-config']['time-window-size'],
  };
}

function planBinds(stack: ListenStack): HostPort[] {
  const entries = stack['tcp-server-parameters']['local-bind'];
  // An IPv4-mapped address is bound as the IPv4 address that it stands for, which needs no IPv6 on the machine.
  const binds = entries.map(entry => ({ host: unmapIpv4(entry['local-address']), port: entry['local-port'] }));
  for (const [index, { host, port }] of binds.entries()) {
    const all = isIPv4(host) ? '0.0.0.0' : '::';
    if (port === 0 || host === all || !binds.some(other => other.host === all && other.port === port)) continue;
    const path = `${stack.path}/tcp-server-parameters/local-bind[local-address=${literal(entries[index]['local-address'])}]`;
    throw invalid(path, `${all} already covers ${host} on port ${port}`);
  }
  return binds.filter(
    (bind, index) => binds.findIndex(other => other.host === bind.host && other.port === bind.port) === index,
  );
}

function planVersions(stack: ListenStack): string[] {
  const tls = stack['tls-server-parameters'] !== undefined;
  const http2 = tls ? 'HTTP/2 over TLS' : 'HTTP/2 over TCP';
  const offered = new Map(Object.entries({ 'HTTP/1.0': '1.0', 'HTTP/1.1': '1.1', [http2]: '2.0' }));
  const chosen = stack['http-server-parameters']?.['protocol-versions']?.['protocol-version'];
  if (!chosen) return tls ? ['1.0', '1.1', '2.0'] : ['1.0', '1.1'];
  return chosen.map(name => {
    const version = offered.get(name);
    if (version) return version;
    const path = `${stack.path}/http-server-parameters/protocol-versions/protocol-version[.=${literal(name)}]`;
    throw invalid(path, `this listener cannot speak ${name}; it offers ${[...offered.keys()].join(', ')}`);
  });
}

function planServerName(stack: ListenStack): string | undefined {
  const name = stack['http-server-parameters']?.['server-name'];
  if (name === undefined || /^[ -~]{0,256}$/.test(name)) return name?.trim();
  const path = `${stack.path}/http-server-parameters/server-name`;
  throw invalid(path, 'server-name goes into a header, so it takes up to 256 printable ASCII characters');
}

function planBaseUri(uri: string | undefined, path: string): string | undefined {
  if (uri === undefined) return undefined;
  const url = /^https?:\/\/[^?#]+$/i.test(uri) && URL.canParse(uri) ? new URL(uri) : undefined;
  if (url?.username || url?.password) throw invalid(path, 'a URI that every client sees cannot hold a login');
  if (url) return url.href.replace(/\/+$/, '');
  throw invalid(path, `${quote(uri)} is not an http or https URI without a query, such as https://alto.example.net`);
}

function planLimits(limits: AltoServerConfig['altod-listener:limits']): ListenerLimits {
  return {
    bodyBytes: limits['max-body-size'],
    nesting: limits['max-nesting'],
    answerItems: limits['max-answer-items'],
    connections: limits['max-connections'],
    clientRate: limits['max-client-rate'],
    idleMs: 1000 * limits['idle-timeout'],
    requestMs: 1000 * limits['request-timeout'],
    nonceMs: 1000 * limits['nonce-lifetime'],
    backlogBytes: MEBIBYTE * limits['max-backlog-memory'],
    streams: limits['max-streams'],
    substreams: limits['max-substreams'],
    views: limits['max-views'],
    longPolls: limits['max-long-polls'],
    viewIdleMs: 1000 * limits['view-timeout'],
    followedItems: limits['max-followed-items'],
    followedBytes: MEBIBYTE * limits['max-followed-memory'],
    historyBytes: MEBIBYTE * limits['max-history-memory'],
  };
}
