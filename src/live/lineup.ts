import { stat } from 'node:fs/promises';
import type { CancelTimer, Clock } from '../clock.js';
import type { Database } from '../database/database.js';
import { digest } from '../digest.js';
import { AppError } from '../errors.js';
import type { Log } from '../log.js';
import type { Settings } from '../settings/settings.js';
import { shownLocation, type Channel, type TunerPool } from './channel.js';
import type { LiveEvents } from './events.js';
import { identify, type Identified } from './lists/channel-ids.js';
import { isFile, loadList, type ChannelList } from './lists/load-list.js';
import type { Problem } from './lists/m3u.js';
import { faultOf } from './sources/faults.js';

export interface LineupParts {
  settings: Pick<Settings, 'channels' | 'tuners'>;
  database: Database;
  events: LiveEvents;
  clock: Clock;
  log: Log;
}

export interface SourceStatus {
  location: string;
  kind: ChannelList['kind'] | null;
  channelCount: number;
  readAt: string | null;
  /** Why the last reading failed. The channels are then those of the one before. */
  fault: string | null;
  problemCount: number;
  problems: Problem[];
}

interface Source {
  id: string;
  location: string;
  list?: ChannelList<Identified>;
  /** Of what was last read, and of the file then. */
  digest?: string;
  version?: string;
  readAtMs?: number;
  fault?: string;
}

/** How often files are looked at for a change, and a list that failed is tried again. */
export const CHECK_EVERY_MS = 60_000;
export const REFRESH_EVERY_MS = 6 * 3_600_000;
const READ_LIMIT_MS = 120_000;
const SHOWN_PROBLEMS = 100;

const versionOf = (location: string): Promise<string | undefined> =>
  stat(location).then(
    ({ size, mtimeMs }) => `${size} ${mtimeMs}`,
    () => undefined,
  );

/** Every channel of every source. The lists are stored, so that they are there when a source is not. */
export class Lineup {
  channels = new Map<string, Channel>();
  private readonly sources: Source[];
  /** The channels of lists that the settings no longer name. A list at a new URL takes their ids. */
  private readonly orphans: Identified[] = [];
  private readonly closing = new AbortController();
  private refreshing: Promise<void> = Promise.resolve();
  private cancelTimer: CancelTimer | undefined;

  constructor(private readonly parts: LineupParts) {
    this.sources = parts.settings.channels.map((location) => ({ id: digest(location), location }));
    const rows = parts.database.prepare<[], { id: string; content: string }>('SELECT id, content FROM channel_lists');
    for (const { id, content } of rows.iterate()) {
      const list: ChannelList<Identified> = JSON.parse(content);
      const source = this.sources.find((each) => each.id === id);
      if (source) source.list = list;
      else for (const entry of list.entries) this.orphans.push(entry);
    }
    this.gather();
  }

  get(id: string): Channel {
    const channel = this.channels.get(id);
    if (channel) return channel;
    throw new AppError('CHANNEL_NOT_FOUND', `No channel has the id "${id}". GET /api/channels lists them.`);
  }

  status(): SourceStatus[] {
    return this.sources.map(({ location, list, readAtMs, fault }) => ({
      location: shownLocation(location),
      kind: list?.kind ?? null,
      channelCount: list?.entries.length ?? 0,
      readAt: readAtMs === undefined ? null : new Date(readAtMs).toISOString(),
      fault: fault ?? null,
      problemCount: list?.problems.length ?? 0,
      problems: list?.problems.slice(0, SHOWN_PROBLEMS) ?? [],
    }));
  }

  /** Reads the sources that are due, or all of them. Never rejects. */
  refresh(which: 'due' | 'all' = 'due'): Promise<void> {
    return (this.refreshing = this.refreshing.then(async () => {
      this.cancelTimer?.();
      await Promise.all(
        this.sources.map(async (source) => (which === 'all' || (await this.isDue(source))) && this.read(source)),
      );
      if (!this.closing.signal.aborted)
        this.cancelTimer = this.parts.clock.after(CHECK_EVERY_MS, () => void this.refresh());
    }));
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.refreshing;
    this.cancelTimer?.();
  }

  private async isDue({ location, list, version, readAtMs = -Infinity, fault }: Source): Promise<boolean> {
    if (list?.kind === 'stream') return false;
    if (fault !== undefined || this.parts.clock.nowMs() - readAtMs >= REFRESH_EVERY_MS) return true;
    return isFile(location) && (await versionOf(location)) !== version;
  }

  private async read(source: Source): Promise<void> {
    const { clock, log } = this.parts;
    const where = shownLocation(source.location);
    const limit = new AbortController();
    const cancel = clock.after(READ_LIMIT_MS, () => limit.abort());
    const stop = (): void => limit.abort();
    this.closing.signal.addEventListener('abort', stop);
    try {
      this.closing.signal.throwIfAborted();
      if (isFile(source.location)) source.version = await versionOf(source.location);
      this.adopt(source, await loadList(source.location, limit.signal));
      Object.assign(source, { readAtMs: clock.nowMs(), fault: undefined });
    } catch (error) {
      const fault = limit.signal.aborted ? `it took more than ${READ_LIMIT_MS / 1000} s` : faultOf(error).message;
      const kept = source.list ? `Its ${source.list.entries.length} channels stay as they were.` : 'Check --channels.';
      if (fault !== source.fault && !this.closing.signal.aborted)
        log.warn(`The channels of ${where} cannot be read: ${fault}. ${kept}`);
      source.fault = fault;
    } finally {
      cancel();
      this.closing.signal.removeEventListener('abort', stop);
    }
  }

  private adopt(source: Source, list: ChannelList): void {
    const { database, events, log } = this.parts;
    const read = digest(list);
    if (read === source.digest) return;
    const others = this.sources.flatMap((other) => (other === source ? [] : (other.list?.entries ?? [])));
    const entries = identify(list.entries, source.list?.entries ?? this.orphans, new Set(others.map(({ id }) => id)));
    database.prepare('REPLACE INTO channel_lists VALUES (?, ?)').run(source.id, JSON.stringify({ ...list, entries }));
    Object.assign(source, { digest: read, list: { ...list, entries } });
    if (this.sources.every((each) => each.list)) {
      const ids = JSON.stringify(this.sources.map(({ id }) => id));
      database.prepare('DELETE FROM channel_lists WHERE id NOT IN (SELECT value FROM json_each(?))').run(ids);
      this.orphans.length = 0;
    }
    const passedOver = list.problems.slice(0, 10).map(({ line, reason }) => `line ${line} (${reason})`);
    const more = list.problems.length > 10 ? `, and ${list.problems.length - 10} more` : '';
    if (passedOver.length > 0)
      log.warn(`Passed over in ${shownLocation(source.location)}: ${passedOver.join(', ')}${more}`);
    this.gather();
    events.emit('event', { type: 'channels-changed' });
  }

  private gather(): void {
    const shared: TunerPool = { id: 'shared', name: 'the channel lists', count: this.parts.settings.tuners };
    const channels = new Map<string, Channel>();
    for (const { id, list } of this.sources) {
      const count = list?.device?.tunerCount;
      const pool = list?.device && count ? { id, name: list.device.name, count } : shared;
      for (const entry of list?.entries ?? []) {
        if (!channels.has(entry.id))
          channels.set(entry.id, { ...entry, number: entry.number ?? String(channels.size + 1), pool });
      }
    }
    this.channels = channels;
  }
}
