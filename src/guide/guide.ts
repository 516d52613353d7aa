import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { every } from '../common/clock.js';
import { AppError } from '../common/errors.js';
import type { Live } from '../live/live.js';
import { withAnnounced } from './eit.js';
import { searchKeyOf, type AiringQuery, type GuideFile } from './guide-file.js';
import { GuideSources, type GuideSourcesParts } from './guide-sources.js';
import { placeOf, programmeOf, type Airing, type Programme, type SeriesMatch } from './programme.js';

export type GuideEvent = { type: 'guide-changed' };

const COLLECT_EIT_EVERY_MS = 2000;
/** A programme that starts later than this is not shown as the channel's next one. */
const NEXT_WITHIN_MS = 12 * 3_600_000;
/** Building a page pauses after this many channels, so that streams are served in between. */
const CHANNELS_AT_ONCE = 50;

const isWithin = (airing: Airing, { fromMs, toMs, words = [] }: AiringQuery): boolean =>
  airing.startMs < toMs && airing.endMs > fromMs && words.every((word) => searchKeyOf(airing.title).includes(word));

/** The programme guide. It takes programmes from XMLTV, and fills the gaps from each channel's own EIT. */
export class Guide {
  readonly events = new EventEmitter<{ event: [GuideEvent] }>().setMaxListeners(0);
  readonly sources: GuideSources;
  /** For each channel id, the guide file that lists the channel, and the channel's id in that file. */
  private listed = new Map<string, { file: GuideFile; channel: string }>();
  /** For each channel id, the airings that the channel has announced in its EIT. */
  private readonly announced = new Map<string, Airing[]>();
  private readonly eitPolling: { close(): Promise<void> };

  constructor(private readonly parts: Omit<GuideSourcesParts, 'onChange'> & { live: Live }) {
    const { live, clock, log } = parts;
    this.sources = new GuideSources({ ...parts, onChange: () => this.matchChannels() });
    this.matchChannels();
    live.events.on('event', ({ type }) => type === 'channels-changed' && this.matchChannels());
    this.eitPolling = every(
      clock,
      COLLECT_EIT_EVERY_MS,
      () => this.collectEit(),
      (error) => log.warn({ err: error }, "The programmes in a channel's EIT could not be read"),
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.eitPolling.close(), this.sources.close()]);
    this.listed.clear();
  }

  /** How many of the line-up's channels take their programmes from this file. */
  matchedCount(file: GuideFile | undefined): number {
    return [...this.listed.values()].filter((each) => each.file === file).length;
  }

  /** The programmes of a channel that match the query, in order of their start. */
  programmes(channelId: string, query: AiringQuery): Programme[] {
    const { file, channel = '' } = this.listed.get(channelId) ?? {};
    const listed = file?.airings(channel, query) ?? [];
    return [
      ...listed.map((airing) => programmeOf(airing, channelId, 'xmltv')),
      ...this.onlyAnnounced(channelId, (airing) => isWithin(airing, query)),
    ].sort((a, b) => a.startMs - b.startMs);
  }

  /** One page of the programmes of these channels, channel by channel. */
  async page(
    channelIds: string[],
    query: AiringQuery,
    { offset, limit }: { offset: number; limit: number },
  ): Promise<{ total: number; items: Programme[] }> {
    const page = { total: 0, items: [] as Programme[] };
    for (const [i, channelId] of channelIds.filter((id) => this.listed.has(id) || this.announced.has(id)).entries()) {
      if (i % CHANNELS_AT_ONCE === CHANNELS_AT_ONCE - 1) await nextTurn();
      const { file, channel = '' } = this.listed.get(channelId) ?? {};
      const count =
        (file?.count(channel, query) ?? 0) + this.onlyAnnounced(channelId, (airing) => isWithin(airing, query)).length;
      const from = Math.max(0, offset - page.total);
      const to = Math.min(count, offset + limit - page.total);
      if (from < to) page.items.push(...this.programmes(channelId, query).slice(from, to));
      page.total += count;
    }
    return page;
  }

  /** Returns the programme with this id, or throws PROGRAMME_NOT_FOUND. */
  programme(id: string): Programme {
    const { channelId, startMs } = placeOf(id);
    const programme = this.programmes(channelId, { fromMs: startMs, toMs: startMs + 1 }).find((each) => each.id === id);
    if (programme) return programme;
    throw new AppError(
      'PROGRAMME_NOT_FOUND',
      `The guide has no programme "${id}"; it may have moved. GET /api/guide lists them.`,
    );
  }

  nowAndNext(channelId: string): { now: Programme | undefined; next: Programme | undefined } {
    const nowMs = this.parts.clock.nowMs();
    const coming = this.programmes(channelId, { fromMs: nowMs, toMs: nowMs + NEXT_WITHIN_MS });
    return {
      now: coming.findLast(({ startMs }) => startMs <= nowMs),
      next: coming.find(({ startMs }) => startMs > nowMs),
    };
  }

  /** The programmes of a series that have not ended, earliest first. Simultaneous ones are in line-up order. */
  ofSeries(match: SeriesMatch, channelId: string | null): Programme[] {
    const { live, clock } = this.parts;
    const found = new Map<GuideFile, Map<string, Airing[]>>();
    for (const { file } of this.sources.all) {
      const byChannel = new Map<string, Airing[]>();
      for (const { channel, ...airing } of file?.ofSeries(match, clock.nowMs()) ?? []) {
        const onChannel = byChannel.get(channel);
        if (onChannel) onChannel.push(airing);
        else byChannel.set(channel, [airing]);
      }
      if (file) found.set(file, byChannel);
    }
    const isOfSeries = ({ title, endMs }: Airing): boolean =>
      'title' in match && searchKeyOf(title) === searchKeyOf(match.title) && endMs > clock.nowMs();
    return (channelId === null ? [...live.lineup.channels.keys()] : [channelId])
      .flatMap((id) => {
        const place = this.listed.get(id);
        const listed = (place && found.get(place.file)?.get(place.channel)) ?? [];
        return [...listed.map((airing) => programmeOf(airing, id, 'xmltv')), ...this.onlyAnnounced(id, isOfSeries)];
      })
      .sort((a, b) => a.startMs - b.startMs);
  }

  /** The programmes that only the channel's EIT has. One is left out if XMLTV lists anything at its midpoint. */
  private onlyAnnounced(channelId: string, isWanted: (airing: Airing) => boolean): Programme[] {
    const { file, channel = '' } = this.listed.get(channelId) ?? {};
    const isListed = (fromMs: number): boolean => (file?.count(channel, { fromMs, toMs: fromMs + 1 }) ?? 0) > 0;
    return (this.announced.get(channelId) ?? [])
      .filter((airing) => isWanted(airing) && !isListed((airing.startMs + airing.endMs) / 2))
      .map((airing) => programmeOf(airing, channelId, 'eit'));
  }

  /** Finds each channel in the guides: by its guide id in any source, and failing that by its name. */
  private matchChannels(): void {
    const guides = this.sources.all.flatMap(({ file }) => (file ? { file, ...file.channels() } : []));
    this.listed = new Map();
    for (const { id, guideId = '', name, number } of guides.length > 0
      ? this.parts.live.lineup.channels.values()
      : []) {
      const byId = guides.map(({ file, ids }) => ({
        file,
        channel: ids.has(guideId.toLowerCase()) && guideId.toLowerCase(),
      }));
      const byName = [name, `${number} ${name}`, guideId].flatMap((each) =>
        guides.map(({ file, byName }) => ({ file, channel: byName.get(searchKeyOf(each)) })),
      );
      const { file, channel } = [...byId, ...byName].find((each) => each.channel) ?? {};
      if (file && channel) this.listed.set(id, { file, channel });
    }
    this.events.emit('event', { type: 'guide-changed' });
  }

  /** Collects what the tuned channels have announced in their EIT. */
  private collectEit(): void {
    const { live, clock } = this.parts;
    for (const [channelId, { buffer }] of live.tuners.tunings) {
      const known = this.announced.get(channelId) ?? [];
      const airings = withAnnounced(known, buffer.announcedEvents(), clock.nowMs());
      if (JSON.stringify(airings) === JSON.stringify(known)) continue;
      this.announced.set(channelId, airings);
      if (this.onlyAnnounced(channelId, () => true).length > 0) this.events.emit('event', { type: 'guide-changed' });
    }
  }
}
