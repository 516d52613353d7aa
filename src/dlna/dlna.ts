import { randomUUID } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import type { Log } from '../common/log.js';
import type { Database } from '../database/database.js';
import { preference } from '../database/preferences.js';
import type { Services } from '../http/services.js';
import { contentDirectory, updateIdsOf } from './directory/content-directory.js';
import { Directory } from './directory/directory.js';
import { registerMediaRoutes } from './media/media-routes.js';
import { targetsOf, type Target } from './ssdp/messages.js';
import { CONNECTION_MANAGER } from './upnp/connection-manager.js';
import { registerControlRoutes } from './upnp/control-routes.js';
import type { Device } from './upnp/description.js';
import { REGISTRAR } from './upnp/registrar.js';
import { Subscriptions } from './upnp/subscriptions.js';

/** Gives the server's UUID. It is stored and never changes, because TVs file their bookmarks and menus under it. */
function uuidOf(database: Database): string {
  const stored = preference<string>(database, 'dlnaUuid');
  const uuid = stored.get() ?? randomUUID();
  stored.set(uuid);
  return uuid;
}

/** The UPnP media server. Discovery is separate, in ssdp/. */
export class DlnaServer {
  /** The device and service types that SSDP should announce for this server. */
  readonly targets: Target[];
  private readonly device: Device;
  private readonly directory: Directory;
  private readonly subscriptions: Subscriptions;

  constructor(
    private readonly services: Services,
    database: Database,
    log: Log,
  ) {
    const directory = (this.directory = new Directory(services, log));
    const contents = contentDirectory(directory, services);
    this.subscriptions = new Subscriptions(services.clock);
    directory.on('changed', (containerIds) =>
      this.subscriptions.publish(contents, updateIdsOf(directory, containerIds)),
    );
    this.device = {
      uuid: uuidOf(database),
      name: services.settings.name,
      services: [contents, CONNECTION_MANAGER, REGISTRAR],
    };
    this.targets = targetsOf(
      this.device.uuid,
      this.device.services.map(({ type }) => type),
    );
  }

  async registerRoutes(app: FastifyInstance): Promise<void> {
    const { device, subscriptions, directory, services } = this;
    const parts = { device, subscriptions, settings: services.settings, onSubscribe: () => directory.current() };
    await app.register(async (scope) => registerControlRoutes(scope, parts));
    registerMediaRoutes(app, services);
  }

  async close(): Promise<void> {
    this.subscriptions.close();
    await this.directory.close();
  }
}
