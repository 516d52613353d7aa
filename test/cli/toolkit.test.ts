import { describe, expect, it } from 'vitest';
import { inspectFfmpeg, parseBanner } from '../../src/engine/ffmpeg/inspect.js';
import { fakeFfmpeg } from './command.js';

const programs = (ffmpeg: string) => ({ ffmpeg, ffprobe: 'ffprobe' });

function ffmpegWith(version: string, names: string[]): string {
  const listing = names.map((name) => ` .. ${name}   V->V  mentions libx264 and zscale`).join('\n');
  return fakeFfmpeg(`echo 'ffmpeg version ${version} Copyright' >&2; echo '${listing}'`);
}

describe('the check of ffmpeg', () => {
  it.each([
    ['5.1.9-0+deb12u1', '59. 37', true],
    ['n7.1-12-gabc', '61. 19', true],
    ['10.0', '64.  3', true],
    ['5.0.3', '59. 18', false],
    ['4.4.2-0ubuntu0.22.04.1', '58.134', false],
    ['N-109421-g9adf02247c-static', '59. 55', true],
    ['N-94000-g78e1d7f421', '58. 53', false],
    ['2024-01-07-git-90bef6390f-full_build-www.gyan.dev', '60. 37', true],
    ['git-2020-08-31-4a11a6f', '58.101', false],
  ])('judges version %s', (version, library, isRecent) => {
    const banner = `ffmpeg version ${version} Copyright (c)\n  libavcodec     ${library}.100 / ${library}.100`;
    expect(parseBanner(banner)).toEqual({ version, isRecent });
  });

  it('says whether HDR can be tone-mapped', async () => {
    const encoders = ['libx264', 'aac', 'ac3'];
    const [full, plain] = [['zscale', 'tonemap'], ['tonemap']].map((filters) =>
      ffmpegWith('8.0', [...encoders, ...filters]),
    );
    expect(await inspectFfmpeg(programs(full))).toEqual({
      version: '8.0',
      hasZscale: true,
      canSetChromaLocation: true,
    });
    expect(await inspectFfmpeg(programs(plain))).toEqual({
      version: '8.0',
      hasZscale: false,
      canSetChromaLocation: true,
    });
  });

  it.each([
    ['7.0.2', false],
    ['n7.1', true],
  ])('knows whether %s can set the chroma location of a picture', async (version, canSetChromaLocation) => {
    const ffmpeg = ffmpegWith(version, ['libx264', 'aac', 'ac3']);
    expect(await inspectFfmpeg(programs(ffmpeg))).toMatchObject({ canSetChromaLocation });
  });

  it.each([
    ['was not found', '/no/such/ffmpeg'],
    ['is older than 5.1', ffmpegWith('4.4.2', ['libx264', 'aac', 'ac3'])],
    ['was built without libx264 and ac3', ffmpegWith('6.1', ['libx264rgb', 'aac', 'eac3'])],
    ['reports no version', fakeFfmpeg('echo hello')],
    ['failed (libx264.so is missing)', fakeFfmpeg('echo libx264.so is missing >&2; exit 127')],
  ])('refuses one that %s, and says how to install it', async (fault, ffmpeg) => {
    await expect(inspectFfmpeg(programs(ffmpeg))).rejects.toMatchObject({
      code: 'FFMPEG_UNUSABLE',
      message: expect.stringContaining(`${fault}. Install it with "`),
    });
  });
});
