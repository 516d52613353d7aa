import { isScrambled, PacketReader, PAT_PID, pidOf, startsUnit } from '../../../formats/mpegts/packet.js';
import {
  parsePat,
  parsePmt,
  PAT_TABLE,
  PMT_TABLE,
  type PatEntry,
  type Pmt,
} from '../../../formats/mpegts/program-tables.js';
import { SectionAssembler } from '../../../formats/mpegts/section.js';
import { isIsdbProgram } from '../../../formats/mpegts/service-info/isdb.js';
import {
  parseEventPids,
  SERVICE_PIDS,
  SERVICE_TABLES,
  type BroadcastEvent,
} from '../../../formats/mpegts/service-info/service-info.js';
import type { PidMonitor } from './pid-monitor.js';
import { ProgramIndexer, type Route } from './program-indexer.js';
import { ServiceInfoCollector } from './service-info-collector.js';
import type { StreamIndex } from './stream-index.js';
import { withSniffedVideo, type Survey } from './survey.js';
import type { IndexerOptions } from './tracks/video-indexer.js';

/** A satellite multiplex of radio stations has about a hundred programs. */
const MAX_PROGRAMS = 256;

const isWanted = (tableId: number): boolean =>
  tableId === PAT_TABLE || tableId === PMT_TABLE || SERVICE_TABLES.has(tableId);

/** Indexes a transport stream, with all its programs, as its bytes are pushed in. */
export class StreamIndexer {
  scannedBytes = 0;
  private readonly reader: PacketReader;
  /** Keyed by each program's current number. */
  private readonly programs = new Map<number, { indexer: ProgramIndexer; pmtCrc?: number }>();
  private readonly routes = new Map<number, Route[]>();
  private readonly monitors = new Map<number, PidMonitor[]>();
  private readonly tables = new Map<number, SectionAssembler>();
  private readonly services = new ServiceInfoCollector();
  private pat: PatEntry[] = [];
  private scrambledPackets = 0;
  private mediaPackets = 0;
  private complete = false;

  /** `startOffset` is the offset in the stream of the first byte that will be pushed. */
  constructor(
    private readonly survey: Survey,
    private readonly options: IndexerOptions = {},
    startOffset = 0,
  ) {
    this.reader = new PacketReader(
      (data, at, offset, skippedPackets) => this.onPacket(data, at, offset, skippedPackets),
      startOffset,
    );
    for (const pid of [PAT_PID, ...SERVICE_PIDS]) this.readTables(pid);
    for (const { pmt, pmtPid } of survey.programs) {
      if (pmtPid !== undefined) this.readTables(pmtPid);
      this.applyPmt(pmt);
    }
  }

  /** The PIDs that a program's PMT lists for video and audio, whether or not any packets have arrived on them. */
  mediaPidsOf(programNumber: number): number[] {
    const program = [...this.programs.values()].find(({ indexer }) => indexer.programNumber === programNumber);
    return program?.indexer.mediaPids ?? [];
  }

  /** The events that the broadcast has announced for the programs that have video or audio. */
  events(): BroadcastEvent[] {
    return [...this.programs].flatMap(([number, { indexer }]) =>
      indexer.hasMedia ? this.services.eventsOf(number) : [],
    );
  }

  push(chunk: Buffer): void {
    this.reader.push(chunk);
    this.scannedBytes += chunk.length;
  }

  /** The stream has ended. Nothing may be pushed after this. */
  finish(): void {
    this.reader.end();
    for (const { indexer } of this.programs.values()) indexer.finish();
    this.complete = true;
  }

  /** Keeps the index of an endless stream from growing. Earlier snapshots lose the same seek points. */
  forgetBefore(offset: number, epoch: number): void {
    for (const { indexer } of this.programs.values()) indexer.forgetBefore(offset, epoch);
  }

  snapshot(): StreamIndex {
    const { complete, scannedBytes, scrambledPackets, mediaPackets } = this;
    // A quick probe calls `finish` in the middle of the stream.
    const hasEnded = complete && !this.options.isQuickProbe;
    const programs = [...this.programs.values()]
      .filter(({ indexer }) => indexer.hasMedia)
      .map(({ indexer }) => ({
        programNumber: indexer.programNumber,
        ...this.services.detailsOf(indexer.programNumber),
        ...indexer.report(),
        omissions: indexer.omissions(hasEnded),
      }))
      .sort((a, b) => a.programNumber - b.programNumber);
    const counts = { scannedBytes, scrambledPackets, mediaPackets, strideBytes: this.reader.strideBytes };
    const omissions = [...this.programs.values()].flatMap(({ indexer }) => indexer.omissions(hasEnded));
    return { complete, ...counts, broadcastTimeMs: this.services.firstTimeMs, programs, omissions };
  }

  /** Returns whether the payload that follows on this PID can be skipped, as the bulk of each picture can. */
  private onPacket(data: Buffer, at: number, offset: number, skippedPackets: number): boolean {
    const pid = pidOf(data, at);
    const routes = this.routes.get(pid);
    if (startsUnit(data, at)) {
      for (const monitor of this.monitors.get(pid) ?? []) monitor.push(data, at);
    }
    if (isScrambled(data, at)) {
      this.scrambledPackets++;
      return false;
    }
    if (!routes) {
      this.tables.get(pid)?.push(data, at);
      return false;
    }
    for (const route of routes) route.assembler.push(data, at, offset, skippedPackets);
    if (routes[0].isMedia) this.mediaPackets += 1 + skippedPackets;
    return routes.length === 1 && routes[0].assembler.isSkipping;
  }

  private readTables(pid: number): void {
    if (this.tables.has(pid)) return;
    this.tables.set(pid, new SectionAssembler((section) => this.onSection(section), isWanted));
  }

  private onSection(section: Buffer): void {
    if (section[0] === PAT_TABLE) {
      this.pat = parsePat(section) ?? this.pat;
      for (const { pmtPid } of this.pat) {
        this.readTables(pmtPid);
        // After a splice, tables can turn up on a PID that carried media.
        this.routes.delete(pmtPid);
        this.monitors.delete(pmtPid);
      }
    } else if (section[0] === PMT_TABLE) {
      // The checksum shows a change; the version number often does not.
      const crc = section.readUInt32BE(section.length - 4);
      const isKnown = [...this.programs.values()].some(({ indexer, pmtCrc }) => pmtCrc === crc && indexer.hasMedia);
      const pmt = isKnown ? undefined : parsePmt(section);
      if (pmt) this.applyPmt(pmt, crc);
    } else {
      for (const pid of parseEventPids(section)) this.readTables(pid);
      this.services.add(section);
    }
  }

  private applyPmt(pmt: Pmt, pmtCrc?: number): void {
    const known = this.programs.get(pmt.programNumber);
    const renumbered = known?.indexer.hasMedia ? undefined : this.takeRenumberedIndexer(pmt.programNumber);
    if (!renumbered && known && known.pmtCrc === pmtCrc) return;
    if (!known && this.programs.size >= MAX_PROGRAMS) return;
    const indexer = renumbered ?? known?.indexer ?? new ProgramIndexer(pmt.programNumber, this.options);
    this.programs.set(pmt.programNumber, { indexer, pmtCrc });
    indexer.apply(withSniffedVideo(pmt, this.survey));
    this.services.isIsdb ||= isIsdbProgram(pmt);
    this.rebuildRoutes();
  }

  private rebuildRoutes(): void {
    this.routes.clear();
    this.monitors.clear();
    for (const program of this.programs.values()) {
      for (const route of program.indexer.routes) {
        this.routes.set(route.pid, [...(this.routes.get(route.pid) ?? []), route]);
      }
      for (const monitor of program.indexer.monitors) {
        this.monitors.set(monitor.pid, [...(this.monitors.get(monitor.pid) ?? []), monitor]);
      }
    }
  }

  /** When the only program of a stream gets a new number, its indexer carries on, so that it stays one recording. */
  private takeRenumberedIndexer(programNumber: number): ProgramIndexer | undefined {
    if (this.pat.length !== 1 || this.pat[0].programNumber !== programNumber) return undefined;
    const playing = [...this.programs].filter(([, { indexer }]) => indexer.hasMedia);
    if (playing.length !== 1) return undefined;
    const [[oldNumber, { indexer }]] = playing;
    this.programs.delete(oldNumber);
    return indexer;
  }
}
