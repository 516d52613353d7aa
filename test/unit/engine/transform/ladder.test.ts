import { describe, expect, it } from 'vitest';
import { appliesTo, ladderOf } from '../../../../src/engine/transform/ladder.js';
import { nativeProfiles } from '../../../../src/engine/transform/profiles.js';
import { listTransformations } from '../../../../src/engine/transform/transformations.js';

const NTSC = { num: 30000, den: 1001 };
const PAL = { num: 25, den: 1 };

function sizes(height: number, aspect: number, rate = NTSC, custom = []) {
  const canvas = { height, aspect, rate, matrix: 'bt709' } as const;
  const matching = listTransformations(custom).filter((each) =>
    appliesTo(each, { nativeProfiles: ['MPEG_TS'], canvas }),
  );
  return ladderOf(matching, matching, canvas).map(({ name, width, height }) => `${name} ${width}x${height}`);
}

describe('the ladder', () => {
  it.each([
    [2160, 16 / 9, PAL, ['360p 640x360', '576p 1024x576', '720p 1280x720', '1080p 1920x1080']],
    [1080, 16 / 9, NTSC, ['360p 640x360', '480p 854x480', '720p 1280x720', '1080p 1920x1080']],
    [800, 2.4, NTSC, ['360p 864x360', '480p 1152x480', '720p 1728x720']],
    [576, 4 / 3, PAL, ['360p 480x360', '576p 768x576']],
    [540, 16 / 9, PAL, ['360p 640x360', '480p 854x480']],
    [479, 4 / 3, NTSC, ['360p 480x360']],
    [241, 4 / 3, NTSC, ['240p 320x240']],
  ])('of a source with %i lines at %f never goes above it', (height, aspect, rate, expected) => {
    expect(sizes(height, aspect, rate)).toEqual(expected);
  });

  it("fits a user's own rung into its box, and names it apart from a built-in one", () => {
    const own = (bitrate, width, height) => ({ transformedProfile: 'DASH_AVC_MP4', bitrate, width, height });
    expect(sizes(480, 16 / 9, NTSC, [own(256, 352, 288), own(500, 640, 360)])).toEqual([
      '198p 352x198',
      '360p-500k 640x360',
      '360p 640x360',
      '480p 854x480',
    ]);
  });
});

describe('the transformations and profiles', () => {
  it('keeps the ids that items have stored', () => {
    const all = listTransformations([{ transformedProfile: 'DASH_AVC_MP4', bitrate: 256, width: 352, height: 288 }]);
    const described = (id) =>
      all
        .filter((each) => each.id === id)
        .map((each) => `${each.sourceProfile} ${each.transformedProfile} ${each.height}`);
    expect([101, 214, 322, 531].flatMap(described)).toEqual([
      'MPEG_TS_NA_ISO DASH_AVC_MP4 360',
      'MPEG_TS_SD_EU_ISO DASH_AVC_TS_ISO 1080',
      'AVC_TS_NA_ISO DASH_AVC_TS_SD_ISO 576',
      'MPEG_TS AVC_TS_NA_ISO 720',
    ]);
    expect(new Set(all.map(({ id }) => id)).size).toBe(all.length);
  });

  it.each([
    ['mpeg2', 480, 29.97, undefined, 'ac3', ['MPEG_TS_NA_ISO', 'MPEG_TS_SD_NA_ISO']],
    ['mpeg2', 720, 59.94, undefined, 'ac3', ['MPEG_TS_NA_ISO', 'MPEG_TS_HD_NA_ISO']],
    ['mpeg2', 576, 25, undefined, 'mp2', ['MPEG_TS_SD_EU_ISO']],
    ['h264', 1080, 25, 100, 'eac3', ['AVC_TS_EU_ISO']],
    ['h264', 1080, 29.97, 100, 'ac3', ['AVC_TS_NA_ISO', 'AVC_TS_HP_HD_AC3_ISO']],
    ['h264', 576, 25, 77, 'aac', ['AVC_TS_EU_ISO', 'AVC_TS_MP_SD_AAC_MULT5_ISO']],
    ['hevc', 2160, 50, undefined, 'aac', ['MPEG_TS']],
  ])('knows %s with %i lines at %f Hz', (codec, height, framesPerSec, profileIdc, audio, expected) => {
    expect(nativeProfiles({ format: { codec, height, profileIdc }, framesPerSec }, { codec: audio })).toEqual(expected);
  });
});
