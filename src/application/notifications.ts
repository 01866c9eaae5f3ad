// Publishes the events of the ALTO service as notifications, each as far as its subscriber may read it.
import type { AltoService } from '../engine/service.js';
import type { ReadRights } from '../management/application.js';
import type { Management } from '../management/management.js';
import { entryPath } from '../plan/paths.js';
import { yangString } from '../stats/yang-state.js';
import { authorizedStatus } from './authorized-report.js';
import { AuthorizedView } from './authorized-view.js';

export function publishNotifications(service: AltoService, management: Management): void {
  service.onEvent = event =>
    management.notify('ietf-alto:alto-resource-event', event, entryPath('resource', event['resource-id']));

  service.onSourceHealth = (id, status) => {
    const contentFor = (rights: ReadRights) => {
      const { health, lastError } = authorizedStatus(id, status, new AuthorizedView(service.builder, rights));
      const isTroubled = health === 'stale' || health === 'failed';
      return { 'source-id': id, health, ...(isTroubled && lastError && { reason: yangString(lastError.message) }) };
    };
    const subject = `${entryPath('data-source', id)}/altod-stats:source-status`;
    management.notify('altod-stats:source-health', contentFor, subject);
  };
}
