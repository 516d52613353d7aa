import type { Clock } from '../../common/clock.js';
import { joinedTracks } from '../../engine/timeline/join.js';
import type { Timeline } from '../../engine/timeline/timeline.js';
import type { BroadcastEvent } from '../../formats/mpegts/service-info/service-info.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { ProgramSelector } from '../sources/program-selector.js';
import { firstOffsetFor, firstTicksFrom } from './buffer-edges.js';
import type { BufferFiles } from './buffer-files.js';
import { ReceptionIndex, type Placer } from './reception-index.js';

export interface Period {
  fromMs: number;
  toMs: number;
}

/** Makes room on the disk. It is awaited before that many bytes are written. */
export type MakeRoom = (bytes: number) => Promise<void>;

const TICKS_PER_MS = TICKS_PER_SEC / 1000;
/**
 * A source that falls this far behind the wall clock counts as an outage. What it sends next starts a new reception.
 */
const MAX_LAG_TICKS = 4 * TICKS_PER_SEC;
/** During an outage the timeline stays this far behind the clock, so that a returning source still finds room. */
const OUTAGE_DELAY_TICKS = TICKS_PER_SEC / 2;
/** The timeline is updated after this many bytes at most, so that a source that sends too fast is slowed in time. */
const LAY_OUT_BYTES = 1024 * 1024;

/**
 * One channel's stream on disk, with a timeline that follows the wall clock: time 0 is its first picture, and an outage
 * stays in it as a gap of its own length.
 */
export class TimeShiftBuffer {
  /** The wall time at which time 0 was received. Undefined until there is something to play. */
  originMs: number | undefined;
  /** Nothing before this can be played any longer. */
  keptFromTicks = 0;
  /** The time up to which the channel has been received. */
  receivedTicks = 0;
  private receptions: ReceptionIndex[] = [];
  private current: { selector: ProgramSelector; reception?: ReceptionIndex; unlaidBytes: number } | undefined;
  private settledTicks = 0;

  constructor(
    readonly files: BufferFiles,
    private readonly clock: Clock,
  ) {}

  get wallTicks(): number {
    return this.originMs === undefined ? 0 : this.ticksAt(this.clock.nowMs());
  }

  get isReceiving(): boolean {
    return this.current?.reception?.timeline !== undefined;
  }

  get isScrambled(): boolean {
    return this.current?.reception?.isScrambled ?? false;
  }

  /**
   * How far the index has got, as of the last `timeline()`. A key picture is indexed a few pictures after it begins.
   */
  get indexedOffset(): number {
    return this.current?.reception?.indexedOffset ?? this.files.endOffset;
  }

  /** The time on the buffer's clock that belongs to a wall time. */
  ticksAt(wallMs: number): number {
    return (wallMs - (this.originMs ?? 0)) * TICKS_PER_MS;
  }

  /** The inverse of `ticksAt`, in whole milliseconds. */
  wallMsAt(ticks: number, round: (ms: number) => number = Math.round): number {
    return round((this.originMs ?? 0) + ticks / TICKS_PER_MS);
  }

  /** Takes in the next bytes of a connection. */
  async append(chunk: Buffer, programNumber: number | undefined, makeRoom: MakeRoom): Promise<void> {
    this.current ??= { selector: new ProgramSelector(programNumber), unlaidBytes: 0 };
    const { current } = this;
    const packets = current.selector.push(chunk, this.clock.nowMs());
    const { survey } = current.selector;
    if (packets.length === 0 || !survey) return;
    await makeRoom(packets.length);
    const offset = await this.files.append(packets);
    // The reception may have been ended while the bytes were being written.
    if (this.current !== current) return;
    if (!current.reception) {
      current.reception = new ReceptionIndex(survey, offset);
      this.receptions.push(current.reception);
    }
    current.reception.push(packets);
    current.unlaidBytes += packets.length;
    if (current.unlaidBytes >= LAY_OUT_BYTES || !current.reception.timeline) this.layOut();
  }

  /**
   * Call this when the connection has broken. The program selector's last packets are stored for recordings to copy.
   */
  endConnection(): void {
    const last = this.current?.selector.end();
    // If the disk refuses these, it will refuse the next connection's packets too, and the fault is reported then.
    if (last?.length) this.files.append(last).catch(() => undefined);
    this.interrupt();
  }

  /** Ends the current reception, because the next bytes will not follow on from the last. */
  interrupt(): void {
    this.layOut();
    this.current = undefined;
    this.receptions = this.receptions.filter(({ timeline }) => timeline);
  }

  /** Starts a new reception if the source has fallen too far behind. Call it several times a second. */
  keepPace(): void {
    this.layOut();
    const { current } = this;
    if (!current || !this.isReceiving || this.wallTicks - this.receivedTicks <= MAX_LAG_TICKS) return;
    this.interrupt();
    // The connection is still open, and its program selector holds its latest packets.
    this.current = { selector: current.selector, unlaidBytes: 0 };
  }

  /** The buffer's timeline as of now. Undefined until there is something to play. */
  timeline(): Timeline | undefined {
    this.layOut();
    if (this.originMs === undefined) return undefined;
    const reached =
      this.current?.reception?.timeline?.settledTicks ??
      Math.max(this.receivedTicks, this.wallTicks - OUTAGE_DELAY_TICKS);
    this.settledTicks = Math.max(this.settledTicks, reached);
    const { settledTicks } = this;
    return {
      complete: false,
      settledTicks,
      durationTicks: Math.max(settledTicks, this.receivedTicks),
      ...this.tracks(),
    };
  }

  /** The unbroken periods that the buffer holds, in wall time. */
  periods(): Period[] {
    return this.receptions.flatMap(({ timeline }) => {
      const first = timeline?.video.at(0) ?? timeline?.audio.at(0)?.spans.at(0);
      if (!timeline || !first || timeline.durationTicks <= this.keptFromTicks) return [];
      return {
        fromMs: this.wallMsAt(Math.max(first.startTicks, this.keptFromTicks)),
        toMs: this.wallMsAt(timeline.durationTicks),
      };
    });
  }

  /** The shows that the stream itself has announced. */
  announcedEvents(): BroadcastEvent[] {
    return this.receptions.at(-1)?.events() ?? [];
  }

  /** A sentence for each track that the channel sends but that cannot be played. */
  warnings(): string[] {
    return this.receptions.at(-1)?.warnings() ?? [];
  }

  /** The first byte that playing from `ticks` on needs. */
  offsetFor(ticks: number): number {
    const timeline = this.timeline();
    return timeline ? firstOffsetFor(timeline, ticks) : 0;
  }

  /** Drops what playing from `ticks` on does not need. */
  async keepFrom(ticks: number): Promise<void> {
    const offset = this.offsetFor(ticks);
    if (offset >= (this.files.oldestEndOffset ?? Infinity)) await this.dropBefore(offset);
  }

  async dropBefore(wishedOffset: number): Promise<void> {
    const deleted = this.files.dropBefore(wishedOffset);
    const { startOffset } = this.files;
    for (const reception of this.receptions) {
      reception.forgetBefore(startOffset);
      if (reception.timeline) reception.update(this.place);
    }
    this.receptions = this.receptions.filter(
      (each, i, all) => each.endOffset > startOffset || holdsLastOfTrack(each, all.slice(i + 1)),
    );
    const timeline = this.timeline();
    if (timeline) this.keptFromTicks = Math.max(this.keptFromTicks, firstTicksFrom(timeline, startOffset));
    await deleted;
  }

  private tracks(): ReturnType<typeof joinedTracks> {
    return joinedTracks(this.receptions.flatMap(({ timeline }) => timeline ?? []));
  }

  /** Brings the current reception's timeline up to date with the bytes that have arrived since the last call. */
  private layOut(): void {
    const { current } = this;
    if (!current?.reception || current.unlaidBytes === 0) return;
    current.unlaidBytes = 0;
    current.reception.update(this.place);
    this.receivedTicks = Math.max(this.receivedTicks, current.reception.timeline?.durationTicks ?? 0);
  }

  /** Places a new reception so that it ends at the present time, but never overlaps what has already been served. */
  private readonly place: Placer = (durationTicks) => {
    const isFirst = this.originMs === undefined;
    this.originMs ??= Math.round(this.clock.nowMs() - durationTicks / TICKS_PER_MS);
    const startTicks = isFirst ? 0 : Math.max(this.wallTicks - durationTicks, this.settledTicks, this.receivedTicks);
    return { startTicks, knownAudio: this.tracks().audio };
  };
}

/**
 * Whether a reception has a track that no later reception has. Its index is then kept even after its bytes have gone,
 * so that a player that has chosen the track does not lose it.
 */
function holdsLastOfTrack({ timeline }: ReceptionIndex, later: ReceptionIndex[]): boolean {
  const idsOf = (each: Timeline | undefined): string[] =>
    each
      ? [
          ...(each.video.length > 0 ? ['video'] : []),
          ...[...each.audio, ...each.text, ...each.bitmaps].map(({ id }) => id),
          ...each.audio.flatMap(({ id, secondChannel }) => (secondChannel ? `${id}, second channel` : [])),
        ]
      : [];
  const laterIds = later.flatMap((reception) => idsOf(reception.timeline));
  return idsOf(timeline).some((id) => !laterIds.includes(id));
}
