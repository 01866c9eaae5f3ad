// The settings that concern the log and the statistics.
import type { SyslogDestination } from '../daemon/syslog.js';
import type { Config } from '../model/config-types.js';
import type { ResourceLimits } from '../stats/thresholds.js';

export interface MonitoringPlan {
  syslog: SyslogDestination[];
  windowSeconds: number;
  limits: Map<string, ResourceLimits>;
}

export function planMonitoring(config: Config): MonitoringPlan {
  const server = config['ietf-alto:alto']?.['alto-server'];
  const syslog = server?.['logging-system']?.['syslog-params'];
  const limits = new Map<string, ResourceLimits>();
  for (const { 'resource-id': id, 'resource-limits': given } of server?.resource ?? [])
    if (given) limits.set(id, given);
  return {
    syslog: [syslog?.['altod-logging:local'] ?? [], syslog?.['altod-logging:collector'] ?? []].flat(),
    windowSeconds: server?.['ietf-alto-stats:server-level-monitor-config']['time-window-size'] ?? 0,
    limits,
  };
}
