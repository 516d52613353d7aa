import { EventEmitter } from 'node:events';
import type { DeviceEvent } from './device.js';
import type { StoredFile } from './volume-files.js';

export type StorageEvent =
  | DeviceEvent
  | { type: 'volume-added' | 'volume-changed' | 'volume-removed'; volumeId: string }
  | { type: 'volume-low'; volumeId: string; level: number; freeBytes: number };

export class StorageEvents extends EventEmitter<{ event: [StorageEvent]; fileRemoved: [StoredFile] }> {
  constructor() {
    super();
    // Every open web page adds a listener.
    this.setMaxListeners(0);
  }
}
