import { surveyHead, type Survey } from '../../engine/timeline/indexing/survey.js';
import { PacketReader, PAT_PID, pidOf } from '../../formats/mpegts/packet.js';
import { ProgramFilter } from '../../formats/mpegts/program-filter.js';
import { parsePat, type PatEntry } from '../../formats/mpegts/program-tables.js';
import { SectionAssembler } from '../../formats/mpegts/section.js';
import { SourceFault } from '../channel.js';

/** Tables are sent at least twice a second. A stream that has sent none after this long is read without them. */
const MAX_HEAD_MS = 1500;
const MAX_HEAD_BYTES = 16 * 1024 * 1024;
/** A source that has sent less than this may have only just begun. */
const MIN_HEAD_BYTES = 16 * 1024;

function patIn(head: Buffer): PatEntry[] {
  let entries: PatEntry[] = [];
  const sections = new SectionAssembler((section) => (entries = parsePat(section) ?? entries));
  const reader = new PacketReader((data, at) => (pidOf(data, at) === PAT_PID ? sections.push(data, at) : true));
  reader.push(head);
  reader.end();
  return entries;
}

function lacks(wanted: number | undefined, present: { programNumber: number }[]): SourceFault {
  const numbers = present.map(({ programNumber }) => programNumber).sort((a, b) => a - b);
  return new SourceFault(`it has no programme ${wanted}, only ${numbers.join(', ')}`);
}

/** Holds back a connection's first bytes until its tables have arrived, and then passes on one program's packets. */
export class ProgramSelector {
  /** The selected program, once it is known. */
  survey: Survey | undefined;
  private head: Buffer[] = [];
  private startedAtMs: number | undefined;
  private filter: ProgramFilter | undefined;

  constructor(private readonly programNumber: number | undefined) {}

  /** Returns the packets to store. Throws a SourceFault if this is no transport stream, or if it lacks the program. */
  push(chunk: Buffer, nowMs: number): Buffer {
    if (this.filter) return this.filter.push(chunk);
    const head = Buffer.concat([...this.head, chunk]);
    this.head = [head];
    const isLong =
      head.length >= MAX_HEAD_BYTES ||
      (nowMs - (this.startedAtMs ??= nowMs) >= MAX_HEAD_MS && head.length >= MIN_HEAD_BYTES);
    this.filter = this.filterFor(head, isLong);
    if (this.filter) this.head = [];
    return this.filter?.push(head) ?? Buffer.alloc(0);
  }

  end(): Buffer {
    return this.filter?.end() ?? Buffer.alloc(0);
  }

  private filterFor(head: Buffer, isLong: boolean): ProgramFilter | undefined {
    const survey = surveyHead(head);
    const pat = patIn(head);
    const wanted = this.programNumber ?? pat.at(0)?.programNumber;
    const found = survey.programs.find(({ pmt }) => pmt.programNumber === wanted);
    const isListed = pat.length === 0 || pat.some(({ programNumber }) => programNumber === wanted);
    if (!isListed) throw lacks(wanted, pat);
    if (!found && !isLong) return undefined;
    if (survey.programs.length === 0)
      throw new SourceFault('what it sends is not a transport stream with picture or sound');
    if (!found && this.programNumber !== undefined)
      throw lacks(
        wanted,
        survey.programs.map(({ pmt }) => pmt),
      );
    const programme = found ?? survey.programs[survey.programs.length - 1];
    this.survey = { ...survey, programs: [programme] };
    // A stream with a single program is passed on whole, so that the program's number may change.
    return new ProgramFilter(pat.length > 1 || this.programNumber !== undefined ? programme : undefined);
  }
}
