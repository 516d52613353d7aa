import { TeletextDecoder } from '../../../../formats/captions/teletext/decoder.js';
import { intactPayload, PesAssembler } from '../../../../formats/mpegts/pes.js';
import type { ProgramClock } from '../program-clock.js';
import {
  addPoint,
  openStretch,
  stretchesFrom,
  type BitmapFormat,
  type Stretch,
  type TrackIndexes,
} from '../stream-index.js';
import { CueRecorder } from './cue-recorder.js';
import type { InfoOf, TrackIndexer } from './track-indexer.js';

export class TeletextIndexer implements TrackIndexer<InfoOf<'teletext'>> {
  private readonly recorder = new CueRecorder(() => {
    const languages = new Map(this.info.pages.map(({ page, language }) => [page, language]));
    return new TeletextDecoder([...languages.keys()], languages);
  });

  constructor(
    public info: InfoOf<'teletext'>,
    private readonly clock: ProgramClock,
  ) {}

  listen(): PesAssembler {
    return new PesAssembler((pes) => {
      const at = this.clock.locate(pes.pts);
      if (!at) return;
      if (at.epoch !== this.recorder.epoch) this.finish();
      this.recorder.push(at, intactPayload(pes).bytes);
    });
  }

  /** Teletext may send nothing while a subtitle is shown, so the last subtitle stays until the end of its epoch. */
  finish(): void {
    this.recorder.passTime(this.clock.latestIn(this.recorder.epoch));
    this.recorder.finish();
  }

  forgetBefore(_offset: number, epoch: number): void {
    this.recorder.forgetBefore(epoch);
  }

  report(into: TrackIndexes): void {
    this.recorder.passTime(this.clock.lead?.now);
    for (const [page, groups] of this.recorder.groupsByChannel(this.info.pages.map(({ page }) => page))) {
      const { language = 'und', role = 'main' } = this.info.pages.find((listed) => listed.page === page) ?? {};
      const channel = page.toString(16);
      const id = `teletext${channel}`;
      if (!into.text.some((track) => track.id === id)) {
        into.text.push({ id, codec: 'teletext', channel, language, role, groups });
      }
    }
  }
}

const SEGMENT = { sync: 0x0f, page: 0x10, object: 0x13, display: 0x14 };
const SEGMENT_HEADER_BYTES = 6;
const DEFAULT_DISPLAY: BitmapFormat = { width: 720, height: 576 };
const MAX_DISPLAY_SIDE = 4096;

/**
 * Reads from one DVB subtitle PES packet whether it refreshes the whole page, whether it draws, and the display size.
 */
function readDisplaySet(payload: Buffer): { refreshes: boolean; draws: boolean; display?: BitmapFormat } {
  const set: ReturnType<typeof readDisplaySet> = { refreshes: false, draws: false };
  for (let at = 2; payload[at] === SEGMENT.sync && at + SEGMENT_HEADER_BYTES <= payload.length;) {
    const type = payload[at + 1];
    const end = at + SEGMENT_HEADER_BYTES + payload.readUInt16BE(at + 4);
    const body = payload.subarray(at + SEGMENT_HEADER_BYTES, end);
    if (type === SEGMENT.page) set.refreshes ||= (body[1] & 0x0c) !== 0;
    if (type === SEGMENT.object) set.draws = true;
    if (type === SEGMENT.display && body.length >= 5) {
      const [width, height] = [1, 3].map((from) => Math.min(body.readUInt16BE(from) + 1, MAX_DISPLAY_SIDE));
      set.display = { width, height };
    }
    at = end;
  }
  return set;
}

/** Notes where DVB bitmap subtitles are sent whole, which is where a burn-in must start reading them. */
export class BitmapIndexer implements TrackIndexer<InfoOf<'bitmap'>> {
  private stretches: Stretch<BitmapFormat>[] = [];
  private hasDrawn = false;

  constructor(
    public info: InfoOf<'bitmap'>,
    private readonly clock: ProgramClock,
    private readonly id: string,
  ) {}

  listen(pid: number): PesAssembler {
    return new PesAssembler(({ pts, payload, offset, endOffset }) => {
      const at = this.clock.locate(pts);
      if (!at) return;
      const { refreshes, draws, display } = readDisplaySet(payload);
      let stretch = this.stretches.at(-1);
      if (stretch?.epoch !== at.epoch || stretch.pid !== pid) {
        stretch = openStretch(at, { pid, offset }, stretch?.format ?? DEFAULT_DISPLAY);
        this.stretches.push(stretch);
      }
      if (refreshes) addPoint(stretch, at.ticks, offset, 0);
      stretch.endTicks = at.ticks;
      stretch.endOffset = endOffset;
      stretch.format = display ?? stretch.format;
      this.hasDrawn ||= draws;
    });
  }

  finish(): void {
    // This indexer holds nothing back, so there is nothing to flush.
  }

  forgetBefore(offset: number): void {
    this.stretches = stretchesFrom(this.stretches, offset);
  }

  report(into: TrackIndexes): void {
    const { language, role } = this.info;
    const stretches = this.stretches.map((stretch) => ({ ...stretch }));
    if (this.hasDrawn) into.bitmaps.push({ id: this.id, language, role, stretches });
  }
}
