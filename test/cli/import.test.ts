import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { importRecording, type ImportRequest } from '../../src/library/import.js';
import { waitFor } from '../support/poll.js';
import { ffmpeg, run } from '../support/programs.js';
import { words } from '../support/recordings/make.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { fakeFfmpeg, hearthcast } from './command.js';

const PICTURE = '-f lavfi -i testsrc2=s=160x90:d=3:r=25';
const TONE = '-f lavfi -i sine=d=3';
const sources = tempFolder('sources');
const source = (name: string): string => join(sources, name);

async function make(name: string, line: string): Promise<string> {
  await ffmpeg([...words(line), name], { cwd: sources });
  return source(name);
}

async function streamsOf(path: string): Promise<Record<string, unknown>[]> {
  const { stdout } = await run('ffprobe', [...words('-v error -show_streams -of json'), path]);
  return JSON.parse(stdout.toString()).streams;
}

async function pictureHash(path: string): Promise<string> {
  return (await ffmpeg(['-i', path, ...words('-map 0:v:0 -fps_mode passthrough -f md5 -')])).stdout.toString();
}

function importFile(path: string, request: Partial<ImportRequest> = {}) {
  return importRecording({
    source: path,
    folder: request.folder ?? tempFolder('library'),
    programs: { ffmpeg: 'ffmpeg', ffprobe: 'ffprobe' },
    signal: new AbortController().signal,
    onStart: () => undefined,
    onProgress: () => undefined,
    ...request,
  });
}

beforeAll(async () => {
  writeFileSync(source('words.srt'), '1\n00:00:01,000 --> 00:00:02,000\nGrüße\n');
  await make('clip.mp4', `${PICTURE} ${TONE} -c:v libx264`);
  await make(
    'film.mkv',
    `-itsoffset 0.5 -i clip.mp4 ${TONE} -i words.srt -map 0:v -map 1 -map 1 -map 1 -map 2 -map 2 -map 2
     -c:v copy -aspect 4:3 -c:a:0 ac3 -c:a:1 flac -ac:a:1 8 -c:a:2 flac
     -metadata:s:a:0 language=eng -metadata:s:a:1 language=de -metadata:s:s language=eng
     -disposition:a:0 visual_impaired -disposition:a:1 default -disposition:a:2 hearing_impaired
     -disposition:s:2 forced -metadata:s:s:2 language=../x`,
  );
});

describe('importing', () => {
  it('copies the picture, and keeps its shape, every audio track and the subtitles', async () => {
    const folder = tempFolder('library');
    const { recording, warnings } = await importFile(source('film.mkv'), { folder });
    expect(await streamsOf(recording)).toMatchObject([
      { codec_name: 'h264', display_aspect_ratio: '4:3' },
      { codec_name: 'ac3', channels: 6, tags: { language: 'deu' }, disposition: { visual_impaired: 0 } },
      { codec_name: 'ac3', channels: 1, tags: { language: 'eng' }, disposition: { visual_impaired: 1 } },
      { codec_name: 'aac', disposition: { hearing_impaired: 1 } },
    ]);
    expect(await pictureHash(recording)).toBe(await pictureHash(source('clip.mp4')));
    expect(readdirSync(folder).sort()).toEqual(['film.eng.b.srt', 'film.eng.srt', 'film.ts', 'film.und.forced.srt']);
    // The picture starts half a second into the source, and a recording's time starts with its picture.
    expect(readFileSync(join(folder, 'film.eng.srt'), 'utf8')).toMatch(/00:00:00,5\d\d --> 00:00:01,5\d\d\nGrüße/);
    expect(warnings).toEqual([]);
  });

  it('encodes other video, even at an odd size, and keeps HDR', async () => {
    const hdr = 'format=yuv420p10le,setparams=color_trc=smpte2084:color_primaries=bt2020';
    const { recording } = await importFile(await make('odd.mkv', `${PICTURE} -vf scale=161:91,${hdr} -c:v ffv1`));
    expect(await streamsOf(recording)).toMatchObject([
      { codec_name: 'h264', width: 160, height: 90, pix_fmt: 'yuv420p10le', color_transfer: 'smpte2084' },
    ]);
  });

  it('turns the picture from a phone upright', async () => {
    // The option that sets a rotation differs between ffmpeg releases, so the track's matrix is written here.
    const movie = readFileSync(source('clip.mp4'));
    const matrixAt = movie.indexOf('tkhd', movie.lastIndexOf('moov')) + 44;
    [0, 1, 0, -1, 0].forEach((value, cell) => movie.writeInt32BE(value * 0x10000, matrixAt + 4 * cell));
    writeFileSync(source('phone.mp4'), movie);
    const { recording } = await importFile(source('phone.mp4'));
    expect(await streamsOf(recording)).toMatchObject([{ width: 90, height: 160 }, { codec_name: 'aac' }]);
  });

  it('makes radio of a song with cover art', async () => {
    const cover = '-f lavfi -i color=s=64x64:d=0.04 -map 0 -map 1 -c:v png -disposition:v attached_pic';
    const { recording } = await importFile(await make('song.m4a', `${TONE} ${cover}`));
    expect(await streamsOf(recording)).toMatchObject([{ codec_name: 'aac' }]);
  });

  it('warns that a file is cut short', async () => {
    const whole = readFileSync(source('film.mkv'));
    writeFileSync(source('cut.mkv'), whole.subarray(0, whole.length / 2));
    expect((await importFile(source('cut.mkv'))).warnings).toEqual([expect.stringMatching(/only \d s of \d s/)]);
  });

  it.each([
    ['gone.mp4', 'does not exist'],
    ['.', 'is not a file'],
    ['words.srt', 'holds no moving picture and no sound'],
    ['junk.mp4', 'cannot be read as video or audio'],
  ])('refuses %s', async (name, reason) => {
    writeFileSync(source('junk.mp4'), 'not a film');
    await expect(importFile(source(name))).rejects.toThrow(reason);
  });

  it.each(['before', 'during'])('overwrites nothing that appeared %s the import', async (when) => {
    const folder = tempFolder('library');
    const takeName = (): void => writeFileSync(join(folder, 'film.ts'), 'mine');
    if (when === 'before') takeName();
    await expect(importFile(source('film.mkv'), { folder, onStart: takeName })).rejects.toThrow('already exists');
    expect(readdirSync(folder)).toEqual(['film.ts']);
    expect(readFileSync(join(folder, 'film.ts'), 'utf8')).toBe('mine');
  });

  it('leaves nothing behind when ffmpeg fails', async () => {
    const folder = tempFolder('library');
    const failing = fakeFfmpeg('ffmpeg "$@"; case "$*" in *-progress*) echo Out of memory >&2; exit 1;; esac');
    const programs = { ffmpeg: failing, ffprobe: 'ffprobe' };
    await expect(importFile(source('film.mkv'), { folder, programs })).rejects.toThrow('Out of memory');
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe('hearthcast import', () => {
  it('takes any file name, writes to ./media and leaves the source alone', async () => {
    const cwd = tempFolder();
    const name = `-i concat:50%d 'a' "b"`;
    copyFileSync(source('clip.mp4'), join(cwd, `${name}.mp4`));
    const { status, stdout, stderr } = await hearthcast(['import', `${name}.mp4`], { cwd }).ended;
    expect([status, stderr]).toEqual([0, expect.stringContaining('100%')]);
    expect(stdout).toContain(`Wrote ${join(cwd, 'media', name)}.ts`);
    expect(readdirSync(join(cwd, 'media'))).toEqual([`${name}.ts`]);
    expect(readFileSync(join(cwd, `${name}.mp4`))).toEqual(readFileSync(source('clip.mp4')));
  });

  it('hides its work, and removes it on Ctrl-C', async () => {
    const folder = tempFolder('library');
    const endless = fakeFfmpeg(
      'case "$*" in *-progress*) exec ffmpeg -re -stream_loop -1 "$@";; esac; exec ffmpeg "$@"',
    );
    const command = hearthcast(['import', source('clip.mp4'), '--to', folder, '--ffmpeg', endless]);
    const drafts = await waitFor('a draft', () => {
      const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
      return names.length > 1 && names;
    });
    expect(drafts.filter((name) => !name.startsWith('.') || name.endsWith('.ts'))).toEqual([]);
    expect((await command.stop('SIGINT')).status).toBe(130);
    expect(readdirSync(folder)).toEqual([]);
  });

  it('does not make a library folder that may be an unmounted share', async () => {
    const cwd = tempFolder();
    const result = await hearthcast(['import', source('clip.mp4')], { cwd, env: { HEARTHCAST_FOLDERS: 'share' } })
      .ended;
    expect([result.status, result.stderr]).toEqual([1, expect.stringContaining('share does not exist')]);
    expect(readdirSync(cwd)).toEqual([]);
  });

  it('gives a recording that a running server lists with its tracks, and plays', async () => {
    const folder = tempFolder('library');
    const server = await startServer({ folders: [folder] });
    expect((await hearthcast(['import', source('film.mkv'), '--to', folder]).ended).status).toBe(0);
    const { id, title, durationSec, tracks } = await server.item('film.ts');
    expect(title).toBe('film');
    expect(durationSec).toBeCloseTo(3, 1);
    expect(tracks.filter(({ kind }) => kind === 'audio')).toMatchObject([
      { role: 'main', default: true },
      { role: 'description' },
      { role: 'hard-of-hearing' },
    ]);
    expect(tracks.filter(({ kind }) => kind === 'subtitle')).toHaveLength(3);
    const { stdout } = await ffmpeg(['-i', `${server.url}/stream/${id}/ts.m3u8`, ...words('-map 0:v:0 -f framecrc -')]);
    expect(stdout.toString().match(/^0,/gm)).toHaveLength(75);
  });
});
