import type { Clock } from '../../common/clock.js';
import { digest } from '../../common/digest.js';
import { AppError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Database } from '../../database/database.js';
import type { Settings } from '../../settings/settings.js';
import { shownLocation, type Channel, type TunerPool } from '../channel.js';
import type { LiveEvents } from '../events.js';
import { identify, type IdentifiedEntry } from './channel-ids.js';
import { loadList, type ChannelList } from './load-list.js';
import { Locations, type SourceLocation } from './locations.js';
import { describeProblems, type LineProblem } from './m3u.js';
import { CHECK_EVERY_MS, Refresher, type RefreshedSource } from './refresher.js';

export interface LineupParts {
  settings: Pick<Settings, 'channels' | 'tuners'>;
  database: Database;
  events: LiveEvents;
  clock: Clock;
  log: Log;
}

export interface SourceStatus {
  /** The id by which the source can be removed. Null for a source from the settings. */
  id: string | null;
  location: string;
  kind: ChannelList['kind'] | null;
  channelCount: number;
  readAt: string | null;
  /** Why the last reading failed. The channels are then those of the last good reading. */
  fault: string | null;
  problemCount: number;
  problems: LineProblem[];
}

interface Source extends RefreshedSource {
  list?: ChannelList<IdentifiedEntry>;
  /** The digest of the list as it was last read. */
  digest?: string;
}

const READ_LIMIT_MS = 120_000;
const SHOWN_PROBLEMS = 100;

const sourceAt = (located: SourceLocation): Source => ({ ...located, location: located.setting });

/** Every channel of every source. The lists are stored, so that the channels remain while a source is unreachable. */
export class Lineup {
  channels = new Map<string, Channel>();
  private readonly locations: Locations;
  private readonly sources: Source[];
  /** The channels of lists that the settings no longer name. A list at a new URL takes their ids. */
  private readonly orphans: IdentifiedEntry[] = [];
  private readonly refresher: Refresher<Source>;

  constructor(private readonly parts: LineupParts) {
    this.locations = new Locations(parts.settings.channels, parts.database, 'addedChannels');
    this.sources = this.locations.all.map(sourceAt);
    const rows = parts.database.prepare<[], { id: string; content: string }>('SELECT id, content FROM channel_lists');
    for (const { id, content } of rows.iterate()) {
      const list: ChannelList<IdentifiedEntry> = JSON.parse(content);
      const source = this.sources.find((each) => each.id === id);
      if (source) source.list = list;
      else for (const entry of list.entries) this.orphans.push(entry);
    }
    this.rebuildChannels();
    this.refresher = new Refresher({
      sources: this.sources,
      readLimitMs: READ_LIMIT_MS,
      retryMs: CHECK_EVERY_MS,
      clock: parts.clock,
      read: (source, signal) => this.read(source, signal),
      onFault({ location, list }, fault) {
        const kept = list ? `Its ${list.entries.length} channels stay as they were.` : 'Check its address.';
        parts.log.warn(`The channels of ${shownLocation(location)} cannot be read: ${fault}. ${kept}`);
      },
    });
  }

  get(id: string): Channel {
    const channel = this.channels.get(id);
    if (channel) return channel;
    throw new AppError('CHANNEL_NOT_FOUND', `No channel has the id "${id}". GET /api/channels lists them.`);
  }

  status(): SourceStatus[] {
    return this.sources.map(({ id, isAdded, location, list, readAtMs, fault }) => ({
      id: isAdded ? id : null,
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
    return this.refresher.refresh(which);
  }

  add(location: string): Promise<void> {
    return this.locations.add(location, (located) => this.refresher.add(sourceAt(located)));
  }

  async remove(id: string): Promise<void> {
    const { database, events } = this.parts;
    this.locations.remove(id);
    for (const entry of (await this.refresher.remove(id))?.list?.entries ?? []) this.orphans.push(entry);
    database.prepare('DELETE FROM channel_lists WHERE id = ?').run(id);
    this.rebuildChannels();
    events.emit('event', { type: 'channels-changed' });
  }

  close(): Promise<void> {
    return this.refresher.close();
  }

  private async read(source: Source, signal: AbortSignal): Promise<void> {
    // A single stream is not read again, because that would take a tuner.
    if (source.list?.kind !== 'stream') this.adopt(source, await loadList(source.location, signal));
  }

  /** Stores a list that has just been read, if it has changed. */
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
    if (list.problems.length > 0)
      log.warn(`Lines were skipped in ${shownLocation(source.location)}: ${describeProblems(list.problems)}`);
    this.rebuildChannels();
    events.emit('event', { type: 'channels-changed' });
  }

  /** Rebuilds `channels` from the lists of all the sources. */
  private rebuildChannels(): void {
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
