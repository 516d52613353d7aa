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
import { ServiceLog } from './service-log.js';
import type { StreamIndex } from './stream-index.js';
import { withSniffedVideo, type Survey } from './survey.js';
import type { Haste } from './tracks/video-indexer.js';

/** A satellite multiplex of radio stations has about a hundred. */
const MAX_PROGRAMS = 256;

const isWanted = (tableId: number): boolean =>
  tableId === PAT_TABLE || tableId === PMT_TABLE || SERVICE_TABLES.has(tableId);

/** Indexes a transport stream, with all its programmes, as its bytes are pushed in. */
export class StreamIndexer {
  scannedBytes = 0;
  private readonly reader: PacketReader;
  /** By the number that each has now. */
  private readonly programs = new Map<number, { indexer: ProgramIndexer; pmtCrc?: number }>();
  private readonly routes = new Map<number, Route[]>();
  private readonly watches = new Map<number, PidMonitor[]>();
  private readonly tables = new Map<number, SectionAssembler>();
  private readonly services = new ServiceLog();
  private pat: PatEntry[] = [];
  private scrambledPackets = 0;
  private mediaPackets = 0;
  private complete = false;

  /** `startOffset` is that of the first byte that will be pushed. */
  constructor(
    private readonly survey: Survey,
    private readonly haste: Haste = {},
    startOffset = 0,
  ) {
    this.reader = new PacketReader((data, at, offset, passed) => this.onPacket(data, at, offset, passed), startOffset);
    for (const pid of [PAT_PID, ...SERVICE_PIDS]) this.readTables(pid);
    for (const { pmt, pmtPid } of survey.programs) {
      if (pmtPid !== undefined) this.readTables(pmtPid);
      this.applyPmt(pmt);
    }
  }

  /** The PIDs that carry a programme's picture and sound, whether or not any has come yet. */
  mediaPidsOf(programNumber: number): number[] {
    const program = [...this.programs.values()].find(({ indexer }) => indexer.programNumber === programNumber);
    return program?.indexer.mediaPids ?? [];
  }

  /** The shows that have been announced for the programmes with picture or sound. */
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

  /** Keeps the index of an endless stream from growing. Snapshots that were taken before lose those points too. */
  forgetBefore(offset: number, epoch: number): void {
    for (const { indexer } of this.programs.values()) indexer.forgetBefore(offset, epoch);
  }

  snapshot(): StreamIndex {
    const { complete, scannedBytes, scrambledPackets, mediaPackets } = this;
    // A hasty scan is finished in the middle of the stream.
    const hasEnded = complete && !this.haste.trustsHeads;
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

  /** Returns whether what follows on this PID can be passed over, as the bulk of each picture can. */
  private onPacket(data: Buffer, at: number, offset: number, passed: number): boolean {
    const pid = pidOf(data, at);
    const routes = this.routes.get(pid);
    if (startsUnit(data, at)) for (const watch of this.watches.get(pid) ?? []) watch.push(data, at);
    if (isScrambled(data, at)) this.scrambledPackets++;
    else if (!routes) this.tables.get(pid)?.push(data, at);
    else {
      for (const route of routes) route.assembler.push(data, at, offset, passed);
      if (routes[0].isMedia) this.mediaPackets += 1 + passed;
      return routes.length === 1 && routes[0].assembler.isSkipping;
    }
    return false;
  }

  private readTables(pid: number): void {
    if (!this.tables.has(pid))
      this.tables.set(pid, new SectionAssembler((section) => this.onSection(section), isWanted));
  }

  private onSection(section: Buffer): void {
    if (section[0] === PAT_TABLE) {
      this.pat = parsePat(section) ?? this.pat;
      for (const { pmtPid } of this.pat) {
        this.readTables(pmtPid);
        // After a splice, tables can turn up on a PID that carried media.
        this.routes.delete(pmtPid);
        this.watches.delete(pmtPid);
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
    const successor = known?.indexer.hasMedia ? undefined : this.takeOverFor(pmt.programNumber);
    if (!successor && known && known.pmtCrc === pmtCrc) return;
    if (!known && this.programs.size >= MAX_PROGRAMS) return;
    const indexer = successor ?? known?.indexer ?? new ProgramIndexer(pmt.programNumber, this.haste);
    this.programs.set(pmt.programNumber, { indexer, pmtCrc });
    indexer.apply(withSniffedVideo(pmt, this.survey));
    this.services.isIsdb ||= isIsdbProgram(pmt);
    this.routes.clear();
    this.watches.clear();
    for (const program of this.programs.values()) {
      for (const route of program.indexer.routes)
        this.routes.set(route.pid, [...(this.routes.get(route.pid) ?? []), route]);
      for (const watch of program.indexer.watches)
        this.watches.set(watch.pid, [...(this.watches.get(watch.pid) ?? []), watch]);
    }
  }

  /** A recording of one programme stays one recording when that programme's number changes. */
  private takeOverFor(programNumber: number): ProgramIndexer | undefined {
    if (this.pat.length !== 1 || this.pat[0].programNumber !== programNumber) return undefined;
    const playing = [...this.programs].filter(([, { indexer }]) => indexer.hasMedia);
    if (playing.length !== 1) return undefined;
    const [[oldNumber, { indexer }]] = playing;
    this.programs.delete(oldNumber);
    return indexer;
  }
}
