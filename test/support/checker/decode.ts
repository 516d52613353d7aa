import { readFile } from 'node:fs/promises';
import { ffmpeg, run } from '../programs.js';
import { words } from '../recordings/make.js';
import { NUMBER_BANDS, readFrameNumber } from '../recordings/picture-marks.js';

export const SAMPLE_RATE = 48_000;

export interface Packet {
  timeSec: number;
  /** Its place in the file. Of the audio frames that share a PES packet, only the first has one. */
  offset: number;
}

/** The fields of ffprobe's report that the checks use. */
export interface StreamInfo {
  index: number;
  id: string;
  codec_type: string;
  codec_name: string;
  profile?: string;
  width: number;
  height: number;
  pix_fmt?: string;
  field_order?: string;
  sample_aspect_ratio?: string;
  color_space?: string;
  color_transfer?: string;
  color_primaries?: string;
  sample_rate?: string;
  channels?: number;
  tags?: { language?: string };
}

export interface DecodedVideo {
  path: string;
  info: StreamInfo;
  /** In the order of the file. */
  packets: Packet[];
  /** When each picture is shown, in order. */
  timesSec: number[];
  frameSec: number;
  /** The number that each picture shows. */
  numbers: number[];
}

export interface DecodedAudio {
  info: StreamInfo;
  packets: Packet[];
  frameSec: number;
  startSec: number;
  left: Float32Array;
  right: Float32Array;
}

export interface Decoded {
  video?: DecodedVideo;
  audio: DecodedAudio[];
  /** What ffmpeg complained of. */
  errors: string;
}

interface Probe {
  streams: StreamInfo[];
  packets: { stream_index: number; pts_time: string; pos?: string }[];
}

/** Four rows for each band, of which one near the middle is read: the edges of a band blur in scaling. */
const ROWS_PER_BAND = 4;
const BANDS_FILTER = `crop=iw/16:ih,scale=1:${NUMBER_BANDS * ROWS_PER_BAND}:flags=area,format=gray`;

/** Decodes every track of a file, and reads its marks. Scratch files are written beside it. */
export async function decodeFile(path: string): Promise<Decoded> {
  const entries = words('-v quiet -of json -show_streams -show_entries packet=stream_index,pts_time,pos');
  const probe = JSON.parse((await run('ffprobe', [...entries, path])).stdout.toString()) as Probe;
  const streams = probe.streams.filter(({ codec_type }) => ['video', 'audio'].includes(codec_type));

  const outputs = streams.flatMap(({ index, codec_type }) => [
    ...['-map', `0:${index}`],
    ...(codec_type === 'video'
      ? words(`-fps_mode passthrough -enc_time_base 1:90000 -vf ${BANDS_FILTER} -f rawvideo`)
      : words(`-af pan=stereo|c0=c0|c1=c1 -ar ${SAMPLE_RATE} -f f32le`)),
    `${path}.${index}`,
  ]);
  const { stderr } = await ffmpeg(['-i', path, ...outputs]);

  const decoded: Decoded = { audio: [], errors: stderr.trim() };
  for (const info of streams) {
    const raw = await readFile(`${path}.${info.index}`);
    const packets = probe.packets
      .filter((packet) => packet.stream_index === info.index)
      .map((packet) => ({ timeSec: Number(packet.pts_time), offset: Number(packet.pos) }));
    if (info.codec_type === 'video') decoded.video = toVideo(path, info, packets, raw);
    else decoded.audio.push(toAudio(info, packets, raw));
  }
  return decoded;
}

function toVideo(path: string, info: StreamInfo, packets: Packet[], raw: Buffer): DecodedVideo {
  const timesSec = packets.map((packet) => packet.timeSec).sort((a, b) => a - b);
  const bands = raw.filter((_, row) => row % ROWS_PER_BAND === ROWS_PER_BAND / 2);
  const numbers = Array.from({ length: bands.length / NUMBER_BANDS }, (_, picture) =>
    readFrameNumber(bands.subarray(picture * NUMBER_BANDS, (picture + 1) * NUMBER_BANDS)),
  );
  return { path, info, packets, timesSec, frameSec: median(steps(timesSec)), numbers };
}

function toAudio(info: StreamInfo, packets: Packet[], raw: Buffer): DecodedAudio {
  const count = raw.length / 8;
  const samples = new DataView(raw.buffer, raw.byteOffset, raw.length);
  const left = new Float32Array(count);
  const right = new Float32Array(count);
  for (let n = 0; n < count; n++) {
    left[n] = samples.getFloat32(n * 8, true);
    right[n] = samples.getFloat32(n * 8 + 4, true);
  }
  const frameSec = (info.codec_name === 'ac3' ? 1536 : 1024) / Number(info.sample_rate);
  // ffmpeg drops the samples that an edit list hides at the start, so the start is found from the end.
  const skippedSec = Math.max(0, packets.length * frameSec - count / SAMPLE_RATE);
  return { info, packets, frameSec, startSec: packets[0].timeSec + skippedSec, left, right };
}

/** The differences between neighbours. */
export const steps = (values: number[]): number[] => values.slice(1).map((value, index) => value - values[index]);

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];
