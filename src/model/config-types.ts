// Generated from the YANG modules by "node dist/config/generate.js". Do not edit.
// The configuration with its defaults. A container without presence is absent while it holds nothing.

export type Config = {
  'ietf-netconf-acm:nacm': NacmConfig;
  'ietf-alto:alto'?: AltoConfig;
  'altod-system:system': SystemConfig;
};

export type NacmConfig = {
  'enable-nacm': boolean;
  'read-default': 'permit' | 'deny';
  'write-default': 'permit' | 'deny';
  'exec-default': 'permit' | 'deny';
  'enable-external-groups': boolean;
  groups?: GroupsConfig;
  'rule-list'?: RuleListConfig[];
};

export type GroupsConfig = { group?: GroupConfig[] };

export type GroupConfig = { name: string; 'user-name'?: string[] };

export type RuleListConfig = { name: string; group?: string[]; rule?: RuleConfig[] };

export type RuleConfig = {
  name: string;
  'module-name': string;
  'rpc-name'?: string;
  'notification-name'?: string;
  path?: string;
  'access-operations': string;
  action: 'permit' | 'deny';
  comment?: string;
};

export type AltoConfig = { 'alto-client'?: AltoClientConfig[]; 'alto-server': AltoServerConfig };

export type AltoClientConfig = { 'client-id': string; 'server-discovery'?: AltoClientServerDiscoveryConfig };

export type AltoClientServerDiscoveryConfig = { 'rdns-params'?: RdnsParamsConfig };

export type RdnsParamsConfig = { 'dns-server'?: string[]; 'altod-discovery:port': number };

export type AltoServerConfig = {
  listen: ListenConfig;
  'server-discovery'?: AltoServerServerDiscoveryConfig;
  'logging-system': LoggingSystemConfig;
  'cost-type'?: CostTypeConfig[];
  meta?: MetaConfig[];
  'auth-client'?: AuthClientConfig[];
  role?: RoleConfig[];
  'data-source'?: DataSourceConfig[];
  resource?: ResourceConfig[];
  'altod-listener:default-access': 'permit' | 'deny';
  'altod-listener:limits': AltoServerLimitsConfig;
  'altod-listener:maintenance'?: MaintenanceConfig;
  'ietf-alto-stats:server-level-monitor-config': ServerLevelMonitorConfigConfig;
};

export type ListenConfig = { http?: ListenHttpConfig; https?: HttpsConfig };

export type ListenHttpConfig = {
  'tcp-server-parameters': TcpServerParametersConfig;
  'http-server-parameters'?: HttpServerParametersConfig;
  'alto-server-parameters'?: AltoServerParametersConfig;
};

export type TcpServerParametersConfig = { 'local-bind': LocalBindConfig[] };

export type LocalBindConfig = { 'local-address': string; 'local-port': number };

export type HttpServerParametersConfig = {
  'server-name'?: string;
  'protocol-versions'?: ProtocolVersionsConfig;
  'client-authentication'?: HttpServerParametersClientAuthenticationConfig;
};

export type ProtocolVersionsConfig = {
  'protocol-version': ('HTTP/0.9' | 'HTTP/1.0' | 'HTTP/1.1' | 'HTTP/2 over TLS' | 'HTTP/2 over TCP' | 'HTTP/3')[];
};

export type HttpServerParametersClientAuthenticationConfig = { users?: UsersConfig };

export type UsersConfig = { user?: UsersUserConfig[] };

export type UsersUserConfig = { 'user-id': string; basic?: BasicConfig; 'altod-listener:digest'?: DigestConfig };

export type BasicConfig = { username?: string; password?: PasswordConfig };

export type PasswordConfig = { 'hashed-password'?: string };

export type DigestConfig = { username: string; 'md5-hash'?: string; 'sha-256-hash'?: string };

export type AltoServerParametersConfig = { 'base-uri'?: string };

export type HttpsConfig = {
  'tcp-server-parameters': TcpServerParametersConfig;
  'tls-server-parameters': TlsServerParametersConfig;
  'http-server-parameters'?: HttpServerParametersConfig;
  'alto-server-parameters'?: AltoServerParametersConfig;
};

export type TlsServerParametersConfig = {
  'server-identity': ServerIdentityConfig;
  'client-authentication'?: TlsServerParametersClientAuthenticationConfig;
};

export type ServerIdentityConfig = { certificate?: ServerIdentityCertificateConfig };

export type ServerIdentityCertificateConfig = {
  'inline-definition'?: CertificateInlineDefinitionConfig;
  'altod-listener:pem-files'?: PemFilesConfig;
};

export type CertificateInlineDefinitionConfig = {
  'public-key-format'?: string;
  'public-key'?: string;
  'private-key-format'?: string;
  'cleartext-private-key'?: string;
  'cert-data'?: string;
};

export type PemFilesConfig = { 'certificate-file': string; 'private-key-file': string };

export type TlsServerParametersClientAuthenticationConfig = { 'ca-certs'?: CaCertsConfig; 'ee-certs'?: EeCertsConfig };

export type CaCertsConfig = { 'inline-definition'?: CaCertsInlineDefinitionConfig; 'altod-listener:ca'?: CaConfig[] };

export type CaCertsInlineDefinitionConfig = { certificate: InlineDefinitionCertificateConfig[] };

export type InlineDefinitionCertificateConfig = { name: string; 'cert-data': string };

export type CaConfig = { name: string; 'pem-file': string };

export type EeCertsConfig = { 'inline-definition'?: CaCertsInlineDefinitionConfig };

export type AltoServerServerDiscoveryConfig = { 'rdns-naptr-records'?: RdnsNaptrRecordsConfig };

export type RdnsNaptrRecordsConfig = {
  'static-prefix'?: string[];
  'dynamic-prefix-source'?: string[];
  'altod-discovery:domain'?: string[];
  'altod-discovery:directory-uri'?: string;
  'altod-discovery:ttl': number;
  'altod-discovery:order': number;
  'altod-discovery:preference': number;
};

export type LoggingSystemConfig = {
  'syslog-params'?: SyslogParamsConfig;
  'altod-logging:access-log': 'none' | 'refused' | 'all';
};

export type SyslogParamsConfig = { 'altod-logging:local'?: LocalConfig; 'altod-logging:collector'?: CollectorConfig[] };

export type LocalConfig = {
  socket: string;
  format: 'local' | 'rfc5424';
  facility:
    | 'user'
    | 'daemon'
    | 'auth'
    | 'authpriv'
    | 'local0'
    | 'local1'
    | 'local2'
    | 'local3'
    | 'local4'
    | 'local5'
    | 'local6'
    | 'local7';
  level: 'debug' | 'info' | 'warn' | 'error';
};

export type CollectorConfig = {
  name: string;
  host: string;
  port: number;
  transport: 'udp' | 'tcp';
  facility:
    | 'user'
    | 'daemon'
    | 'auth'
    | 'authpriv'
    | 'local0'
    | 'local1'
    | 'local2'
    | 'local3'
    | 'local4'
    | 'local5'
    | 'local6'
    | 'local7';
  level: 'debug' | 'info' | 'warn' | 'error';
};

export type CostTypeConfig = {
  'cost-type-name': string;
  'cost-mode': string;
  'cost-metric': string;
  description?: string;
  'cost-context'?: CostContextConfig;
  'altod-algorithm:metric-name'?: string;
};

export type CostContextConfig = { 'cost-source'?: string; parameters?: ParametersConfig };

export type ParametersConfig = { 'altod-algorithm:link'?: string; 'altod-algorithm:json'?: string };

export type MetaConfig = { 'meta-key': string; 'meta-value': string };

export type AuthClientConfig = {
  'client-id': string;
  'http-auth-client'?: HttpAuthClientConfig;
  'https-auth-client'?: HttpsAuthClientConfig;
  'tls-auth-client'?: TlsAuthClientConfig;
};

export type HttpAuthClientConfig = { 'user-id': string };

export type HttpsAuthClientConfig = { 'user-id'?: string };

export type TlsAuthClientConfig = { 'ca-cert'?: CaCertConfig; 'ee-cert'?: EeCertConfig };

export type CaCertConfig = { inline?: string; 'altod-listener:ca'?: string };

export type EeCertConfig = { inline?: string };

export type RoleConfig = { 'role-name': string; client?: string[] };

export type DataSourceConfig = {
  'source-id': string;
  'source-type': string;
  'source-params'?: SourceParamsConfig;
  'altod-source:overrides'?: OverridesConfig;
};

export type SourceParamsConfig = {
  'altod-source:inline'?: InlineConfig;
  'altod-source:file'?: FileConfig;
  'altod-source:http'?: SourceParamsHttpConfig;
  'altod-source:restconf'?: RestconfConfig;
  'altod-source:netconf'?: NetconfConfig;
  'altod-source:prometheus'?: PrometheusConfig;
  'altod-source:bmp'?: BmpConfig;
  'altod-source:bgp'?: BgpConfig;
  'altod-source:alto'?: SourceParamsAltoConfig;
};

export type InlineConfig = {
  format: 'alto' | 'csv' | 'json' | 'xlsx' | 'ietf-network' | 'graphml' | 'geofeed' | 'mrt' | 'frr' | 'mmdb';
  content: string;
  table?: TableConfig;
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
};

export type TableConfig = {
  records?: string[];
  header: boolean;
  column?: ColumnConfig[];
  where?: WhereConfig[];
  matrix?: MatrixConfig;
  directed: boolean;
};

export type ColumnConfig = { name: string; from?: string[]; value?: string; scale?: string };

export type WhereConfig = { column: string; value: string[] };

export type MatrixConfig = { metric: string; scale?: string };

export type FileConfig = {
  path: string;
  format?: 'alto' | 'csv' | 'json' | 'xlsx' | 'ietf-network' | 'graphml' | 'geofeed' | 'mrt' | 'frr' | 'mmdb';
  table?: TableConfig;
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
  'max-size': number;
  'feed-interval': number;
};

export type SourceParamsHttpConfig = {
  url: string;
  'next-page'?: string;
  format?: 'alto' | 'csv' | 'json' | 'xlsx' | 'ietf-network' | 'graphml' | 'geofeed' | 'mrt' | 'frr' | 'mmdb';
  table?: TableConfig;
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
  'poll-interval': number;
  timeout: number;
  'max-size': number;
  username?: string;
  'require-digest'?: boolean;
  password?: string;
  'password-file'?: string;
  'bearer-token'?: string;
  'bearer-token-file'?: string;
  header?: HeaderConfig[];
  proxy?: ProxyConfig;
  tls?: TlsConfig;
};

export type HeaderConfig = { name: string; value?: string; 'value-file'?: string };

export type ProxyConfig = { url: string; username?: string; password?: string; 'password-file'?: string };

export type TlsConfig = {
  'ca-file'?: string;
  'ca-certificates'?: string;
  'certificate-file'?: string;
  'key-file'?: string;
};

export type RestconfConfig = {
  url: string;
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
  'poll-interval': number;
  timeout: number;
  'max-size': number;
  username?: string;
  'require-digest'?: boolean;
  password?: string;
  'password-file'?: string;
  'bearer-token'?: string;
  'bearer-token-file'?: string;
  header?: HeaderConfig[];
  proxy?: ProxyConfig;
  tls?: TlsConfig;
};

export type NetconfConfig = {
  host: string;
  port: number;
  username: string;
  password?: string;
  'password-file'?: string;
  'private-key'?: string;
  'private-key-file'?: string;
  passphrase?: string;
  'passphrase-file'?: string;
  'host-key': string;
  'legacy-algorithms': boolean;
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
  'poll-interval': number;
  timeout: number;
  'max-size': number;
};

export type PrometheusConfig = {
  url: string;
  query: string;
  'src-label': string;
  'dst-label': string;
  metric: string;
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
  'poll-interval': number;
  timeout: number;
  'max-size': number;
  username?: string;
  'require-digest'?: boolean;
  password?: string;
  'password-file'?: string;
  'bearer-token'?: string;
  'bearer-token-file'?: string;
  header?: HeaderConfig[];
  proxy?: ProxyConfig;
  tls?: TlsConfig;
};

export type BmpConfig = {
  address: string;
  port: number;
  router?: string[];
  policy: 'prefer-post-policy' | 'pre-policy' | 'post-policy';
  'route-distinguisher'?: string;
  'stale-time': number;
  'max-routes': number;
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
  'feed-interval': number;
};

export type BgpConfig = {
  address: string;
  port: number;
  'local-as': number;
  'router-id': string;
  'hold-time': number;
  'stale-time': number;
  'max-routes': number;
  neighbor: NeighborConfig[];
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
  'feed-interval': number;
};

export type NeighborConfig = { address: string; 'remote-as': number; port: number; passive: boolean };

export type SourceParamsAltoConfig = {
  directory?: string;
  client?: string;
  'discover-for'?: string;
  'resource-id': string;
  'skip-invalid': boolean;
  'stale-after'?: number;
  'max-shrink'?: number;
  network?: string;
  'poll-interval': number;
  timeout: number;
  'max-size': number;
  'feed-interval': number;
  username?: string;
  'require-digest'?: boolean;
  password?: string;
  'password-file'?: string;
  'bearer-token'?: string;
  'bearer-token-file'?: string;
  header?: HeaderConfig[];
  proxy?: ProxyConfig;
  tls?: TlsConfig;
};

export type OverridesConfig = { node?: NodeConfig[]; link?: LinkConfig[] };

export type NodeConfig = { name: string; state: 'down' | 'no-transit'; description?: string };

export type LinkConfig = { from: string; to: string; down?: boolean; metric?: number | string; description?: string };

export type ResourceConfig = {
  'resource-id': string;
  'resource-type': string;
  description?: string;
  'accepted-role'?: string[];
  dependency?: string[];
  'alto-ird-params'?: AltoIrdParamsConfig;
  'alto-networkmap-params'?: AltoNetworkmapParamsConfig;
  'alto-costmap-params'?: AltoCostmapParamsConfig;
  'alto-endpointcost-params'?: AltoEndpointcostParamsConfig;
  'alto-endpointprop-params'?: AltoEndpointpropParamsConfig;
  'alto-propmap-params'?: AltoPropmapParamsConfig;
  'alto-cdni-params'?: AltoCdniParamsConfig;
  'alto-update-params'?: AltoUpdateParamsConfig;
  'resource-limits'?: ResourceLimitsConfig;
  'altod-listener:max-age'?: number;
};

export type AltoIrdParamsConfig = { delegation: string };

export type AltoNetworkmapParamsConfig = {
  'is-default'?: boolean;
  filtered: boolean;
  'altod-algorithm:static'?: AltoNetworkmapParamsStaticConfig;
  'altod-algorithm:from-source'?: AltoNetworkmapParamsFromSourceConfig;
  'altod-algorithm:from-topology'?: FromTopologyConfig;
  'altod-algorithm:from-dependency'?: FromDependencyConfig;
};

export type AltoNetworkmapParamsStaticConfig = { pid?: PidConfig[] };

export type PidConfig = { name: string; prefix?: string[] };

export type AltoNetworkmapParamsFromSourceConfig = { source?: string[]; 'group-by': string; 'default-pid': string };

export type FromTopologyConfig = { topology: string; routes?: string[]; 'default-pid': string };

export type FromDependencyConfig = Record<string, never>;

export type AltoCostmapParamsConfig = {
  filtered?: boolean;
  'cost-type-name': string[];
  'cost-constraints': boolean;
  'max-cost-types': number;
  'testable-cost-type-name'?: string[];
  'calendar-attributes'?: CalendarAttributesConfig;
  'altod-algorithm:static'?: AltoCostmapParamsStaticConfig;
  'altod-algorithm:from-source'?: AltoCostmapParamsFromSourceConfig;
  'altod-algorithm:shortest-path'?: ShortestPathConfig;
  'altod-algorithm:geo-distance'?: GeoDistanceConfig;
};

export type CalendarAttributesConfig = {
  'cost-type-name'?: string[];
  'time-interval-size'?: string;
  'number-of-intervals'?: number;
  'altod-algorithm:start-time'?: string;
  'altod-algorithm:cycles'?: number;
  'altod-algorithm:repeated'?: number;
  'altod-algorithm:other-calendar'?: OtherCalendarConfig[];
};

export type OtherCalendarConfig = {
  'cost-type-name': string;
  'time-interval-size': string;
  'number-of-intervals': number;
  'start-time'?: string;
  cycles?: number;
  repeated?: number;
};

export type AltoCostmapParamsStaticConfig = { cost?: CostConfig[] };

export type CostConfig = { src: string; dst: string; value: string };

export type AltoCostmapParamsFromSourceConfig = { source?: string[] };

export type ShortestPathConfig = {
  source: string;
  'hide-topology': boolean;
  'node-elements': boolean;
  'ane-property'?: ('max-reservable-bandwidth' | 'persistent-entity-id')[];
};

export type GeoDistanceConfig = { source: string };

export type AltoEndpointcostParamsConfig = {
  'cost-type-name': string[];
  'cost-constraints': boolean;
  'max-cost-types': number;
  'testable-cost-type-name'?: string[];
  'calendar-attributes'?: CalendarAttributesConfig;
  'altod-algorithm:static'?: AltoCostmapParamsStaticConfig;
  'altod-algorithm:from-source'?: AltoCostmapParamsFromSourceConfig;
  'altod-algorithm:shortest-path'?: ShortestPathConfig;
  'altod-algorithm:geo-distance'?: GeoDistanceConfig;
  'altod-algorithm:same-family': boolean;
};

export type AltoEndpointpropParamsConfig = {
  'prop-type': string[];
  'altod-algorithm:from-source'?: AltoCostmapParamsFromSourceConfig;
  'altod-algorithm:from-dependency'?: FromDependencyConfig;
};

export type AltoPropmapParamsConfig = { 'altod-algorithm:from-source'?: AltoPropmapParamsFromSourceConfig };

export type AltoPropmapParamsFromSourceConfig = { source?: string[]; filtered: boolean; mapping?: MappingConfig[] };

export type MappingConfig = { domain: string; property: string[] };

export type AltoCdniParamsConfig = { 'altod-algorithm:from-source'?: AltoCdniParamsFromSourceConfig };

export type AltoCdniParamsFromSourceConfig = { source: string; filtered: boolean };

export type AltoUpdateParamsConfig = { 'altod-algorithm:stream'?: StreamConfig; 'altod-algorithm:tips'?: TipsConfig };

export type StreamConfig = { 'batch-interval': string; patches?: PatchesConfig[] };

export type PatchesConfig = { resource: string; format: 'none' | 'merge-patch' };

export type TipsConfig = { 'batch-interval': string; patches?: PatchesConfig[] };

export type ResourceLimitsConfig = { 'notify-res-mem-limit'?: string; 'notify-upd-stream-limit'?: string };

export type AltoServerLimitsConfig = {
  'max-body-size': number;
  'max-nesting': number;
  'max-answer-items': number;
  'max-connections': number;
  'max-client-rate': number;
  'idle-timeout': number;
  'request-timeout': number;
  'nonce-lifetime': number;
  'max-backlog-memory': number;
  'max-streams': number;
  'max-substreams': number;
  'max-views': number;
  'max-long-polls': number;
  'view-timeout': number;
  'max-followed-items': number;
  'max-followed-memory': number;
  'max-history-memory': number;
};

export type MaintenanceConfig = { 'retry-after': number; redirect?: string };

export type ServerLevelMonitorConfigConfig = { 'time-window-size': number };

export type SystemConfig = { user?: SystemUserConfig[]; limits: SystemLimitsConfig };

export type SystemUserConfig = { name: string; 'hashed-password'?: string; 'authorized-key'?: string[] };

export type SystemLimitsConfig = {
  'max-body-size': number;
  'max-nesting': number;
  'max-request-rate': number;
  'max-connections': number;
  'max-event-streams': number;
  'idle-timeout': number;
  'max-netconf-sessions': number;
  'netconf-idle-timeout': number;
};
