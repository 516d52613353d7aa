import { NULL_PID, PACKET_BYTES, PacketReader, PAT_PID, pidOf } from './packet.js';
import { Packetizer } from './packetizer.js';
import { parsePat, parsePmt, writePat, type Pmt } from './program-tables.js';
import { SectionAssembler } from './section.js';
import { ATSC_BASE_PID, parseEventPids, SERVICE_PIDS } from './service-info/service-info.js';

/**
 * Turns a stream into whole packets of 188 bytes, without junk or null packets. Given a program, it keeps only that
 * program and the service tables, and follows it from PMT to PMT.
 */
export class ProgramFilter {
  private readonly reader = new PacketReader((data, at) => this.onPacket(data, at));
  private readonly packetizer = new Packetizer();
  private readonly pat = new SectionAssembler((section) => this.onPat(section));
  private readonly pmt = new SectionAssembler((section) => this.updatePids(parsePmt(section)));
  private readonly atsc = new SectionAssembler((section) =>
    parseEventPids(section).forEach((pid) => this.eventPids.add(pid)),
  );
  private readonly eventPids = new Set<number>();
  private pmtPid: number | undefined;
  private pids = new Set<number>();
  private kept: Buffer[] = [];

  constructor(private readonly program?: { pmt: Pmt; pmtPid?: number }) {
    this.pmtPid = program?.pmtPid;
    this.updatePids(program?.pmt);
  }

  push(chunk: Buffer): Buffer {
    this.reader.push(chunk);
    return Buffer.concat(this.kept.splice(0));
  }

  /** Returns the last few packets, which were held back to see whether the next one lines up. */
  end(): Buffer {
    this.reader.end();
    return Buffer.concat(this.kept.splice(0));
  }

  private onPacket(data: Buffer, at: number): void {
    const pid = pidOf(data, at);
    if (this.program && pid === PAT_PID) return this.pat.push(data, at);
    if (pid === this.pmtPid) this.pmt.push(data, at);
    if (this.program && pid === ATSC_BASE_PID) this.atsc.push(data, at);
    const isWanted = !this.program || pid === this.pmtPid || this.pids.has(pid) || this.eventPids.has(pid);
    if (isWanted && pid !== NULL_PID) this.kept.push(data.subarray(at, at + PACKET_BYTES));
  }

  private onPat(section: Buffer): void {
    const own = parsePat(section)?.find(({ programNumber }) => programNumber === this.program?.pmt.programNumber);
    if (!own) return;
    this.pmtPid = own.pmtPid;
    this.kept.push(this.packetizer.section(PAT_PID, writePat([own])));
  }

  private updatePids(pmt: Pmt | undefined): void {
    if (!pmt || pmt.programNumber !== this.program?.pmt.programNumber) return;
    this.pids = new Set([...SERVICE_PIDS, pmt.pcrPid, ...pmt.streams.map(({ pid }) => pid)]);
  }
}
