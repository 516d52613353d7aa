import { type Caption, schedule608, schedule708 } from '../../support/captions/cea.js';
import { withCcData, withSubtitleTrack } from '../../support/captions/mux.js';
import { descriptor } from '../../support/captions/tables.js';
import { subtitlePage, teletextPayload } from '../../support/captions/teletext.js';
import { h264, SMALL, withVideo } from '../../support/recordings/formats.js';
import { makeRecording, type RecordingSpec } from '../../support/recordings/make.js';

export const FPS = 25;
export const LENGTH_SEC = SMALL.toSec;
export const SEGMENT_SEC = 2;
export const TELETEXT_PAGE = 0x150;

/** The first crosses a segment's edge, and the second covers a whole segment. */
export function captionsOf(name: string): Caption[] {
  return [
    { startSec: 1.2, endSec: 2.4, text: `${name}\nR&D <1>` },
    { startSec: 3.6, endSec: 6.8, text: `${name} again` },
  ];
}

export function makePlain(changes: Partial<RecordingSpec> = {}): Promise<Buffer> {
  return makeRecording({ ...SMALL, ...changes });
}

export function makeH264(): Promise<Buffer> {
  return makeRecording(withVideo(SMALL, { encoder: h264() }));
}

/** Adds CC1, CC3 and service 1, each with the captions of its own name. */
export function withCea(stream: Buffer, codec: 'mpeg2' | 'h264'): Buffer {
  const schedules = [
    schedule608(1, captionsOf('CC1'), FPS),
    schedule608(3, captionsOf('CC3'), FPS),
    schedule708(1, captionsOf('Service'), FPS),
  ];
  return withCcData(stream, codec, FPS, ...schedules);
}

/** Adds a German subtitle page. */
export function withTeletext(stream: Buffer, captions: Caption[]): Buffer {
  const subtitlePageType = 2;
  const listing = descriptor(0x56, 'deu', [(subtitlePageType << 3) | ((TELETEXT_PAGE >> 8) & 7), TELETEXT_PAGE & 0xff]);
  const page = (text: string): Buffer =>
    teletextPayload(subtitlePage(TELETEXT_PAGE, text.replace('ü', '}').replace('ß', '~'), { nationalOption: 1 }));
  const payloads = captions.flatMap(({ startSec, endSec, text }) => [
    { atSec: startSec, payload: page(text) },
    { atSec: endSec, payload: page('') },
  ]);
  return withSubtitleTrack(stream, listing, [{ atSec: 0.2, payload: page('') }, ...payloads]);
}

export function srtOf(captions: Caption[]): string {
  const time = (seconds: number): string =>
    new Date(Math.round(seconds * 1000)).toISOString().slice(11, 23).replace('.', ',');
  return captions
    .map(({ startSec, endSec, text }, n) => `${n + 1}\n${time(startSec)} --> ${time(endSec)}\n${text}\n`)
    .join('\n');
}
