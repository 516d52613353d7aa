import { describe, expect, it } from 'vitest';
import { checkStream } from '../../support/checker/check-stream.js';
import { readOffer } from '../../support/checker/download.js';
import { isSurround, type AudioChoice } from '../../support/checker/offer.js';
import { truthOf } from '../../support/checker/truth.js';
import { junk, withoutPids } from '../../support/recordings/damage.js';
import { SMALL, tracks } from '../../support/recordings/formats.js';
import { AUDIO_PID, makeRecording, VIDEO_PID } from '../../support/recordings/make.js';
import { packetize } from '../../support/recordings/packets.js';
import { rewritePmt, tablePackets, withRepeated } from '../../support/recordings/tables.js';
import { expectFaithful, type Served } from '../../support/serve-recording.js';
import type { Track } from '../../support/server.js';
import { addRecording } from '../../support/shared-server.js';

const SHORT = { ...SMALL, toSec: 5 };

const audioOf = ({ item }: Served): Track[] => item.tracks.filter((track) => track.kind === 'audio');

async function choicesIn(manifestUrl: string): Promise<AudioChoice[]> {
  return (await readOffer(manifestUrl)).variants.find((variant) => !isSurround(variant))!.audio;
}

describe('tracks that carry nothing to play', () => {
  it('leave the default to the next track when the first audio is listed but empty', async () => {
    const spec = { ...SHORT, audio: tracks('mp2', 'deu', 'fra') };
    const served = await addRecording(withoutPids(await makeRecording(spec), [AUDIO_PID]));
    await expectFaithful(served, truthOf(spec, { tracks: [spec.audio[1]] }));
    expect(audioOf(served)).toMatchObject([{ language: 'fra', default: true }]);
  });

  it('leave radio when the video is listed but empty', async () => {
    const served = await addRecording(withoutPids(await makeRecording(SHORT), [VIDEO_PID]));
    expect(served.item.kind).toBe('radio');
    await expectFaithful(served, truthOf({ ...SHORT, video: undefined }));
  });

  it('are passed over when they are data, listed or not', async () => {
    const carouselPid = 0x300;
    const splicePid = 0x301;
    const privatePid = 0x302;
    const unlistedPid = 0x303;
    const listed = rewritePmt(await makeRecording(SHORT), (entries) => [
      { streamType: 0x0b, pid: carouselPid, descriptors: Buffer.alloc(0) },
      { streamType: 0x86, pid: splicePid, descriptors: Buffer.alloc(0) },
      { streamType: 0x06, pid: privatePid, descriptors: Buffer.alloc(0) },
      ...entries,
    ]);
    // Its timestamp stands still at 0, far from the programme's clock.
    const privatePes = Buffer.concat([Buffer.from([0, 0, 1, 0xbd, 1, 8, 0x80, 0x80, 5, 0x21, 0, 1, 0, 1]), junk(256)]);
    const recording = withRepeated(listed, [
      ...tablePackets(carouselPid, 0x3c, 1, junk(500)),
      ...packetize(privatePid, privatePes),
      ...packetize(unlistedPid, junk(368)),
      ...packetize(0x1fff, Buffer.alloc(184, 0xff)),
    ]);

    const served = await addRecording(recording);
    await expectFaithful(served, truthOf(SHORT));
    expect(served.item.tracks.map((track) => track.kind)).toEqual(['video', 'audio']);
  });
});

describe('the choice of audio', () => {
  it('starts on the main audio, and names the description and the hard-of-hearing track', async () => {
    const [narrated, clear, main] = tracks('mp2', 'eng', 'eng', 'eng');
    const audio = [
      { ...narrated, disposition: 'visual_impaired' as const },
      { ...clear, disposition: 'hearing_impaired' as const },
      main,
    ];
    const served = await addRecording(await makeRecording({ ...SHORT, audio }));
    await expectFaithful(served, truthOf(SHORT, { tracks: [main, narrated, clear] }));

    const byRole = Object.fromEntries(audioOf(served).map((track) => [track.role, track]));
    expect(byRole).toMatchObject({
      main: { default: true },
      description: { default: false, label: expect.stringMatching(/description/i) },
      'hard-of-hearing': { default: false, label: expect.stringMatching(/hard.of.hearing/i) },
    });

    for (const [manifest, describes] of [
      ['master.m3u8', 'public.accessibility.describes-video'],
      ['manifest.mpd', 'description'],
    ]) {
      const choices = await choicesIn(served.urlOf(manifest));
      const labelsWhere = (wanted: (choice: AudioChoice) => boolean) =>
        choices.filter(wanted).map(({ label }) => label);
      expect(labelsWhere((choice) => choice.isDefault)).toEqual([byRole.main.label]);
      expect(labelsWhere((choice) => choice.purposes.includes(describes))).toEqual([byRole.description.label]);
      expect(labelsWhere(() => true)).toContain(byRole['hard-of-hearing'].label);
    }
  });

  it('starts on the most preferred language that the recording has', async () => {
    const spec = { ...SHORT, audio: tracks('mp2', 'eng', 'ger', 'fra') };
    const [english, german, french] = spec.audio;
    const served = await addRecording(await makeRecording(spec), ['--preferred-languages', 'it,de,fra']);

    const truth = truthOf(spec, { tracks: [german, english, french] });
    await expectFaithful(served, truth);
    expect((await checkStream(served.urlOf('manifest.mpd'), truth)).faults).toEqual([]);
    expect(audioOf(served).filter((track) => track.default)).toMatchObject([{ language: 'ger' }]);
  });

  it('offers 5.1 as AC-3 5.1 beside the stereo that every player can take', async () => {
    const spec = { ...SHORT, audio: [{ ...tracks('eac3', 'eng')[0], channels: 6 }] };
    const { urlOf } = await addRecording(await makeRecording(spec));

    for (const manifest of ['master.m3u8', 'manifest.mpd']) {
      const { faults, audio } = await checkStream(urlOf(manifest), truthOf(spec), { surround: true });
      expect(faults, manifest).toEqual([]);
      expect(audio.map(({ info }) => info)).toMatchObject([{ codec_name: 'ac3', channels: 6 }]);
      const { variants } = await readOffer(urlOf(manifest));
      expect(variants.map((variant) => variant.audio)).toMatchObject([[{ channels: 2 }], [{ channels: 6 }]]);
    }
  });

  it('offers no surround for a stereo recording', async () => {
    const { urlOf } = await addRecording(await makeRecording({ ...SHORT, audio: tracks('ac3', 'eng') }));
    for (const manifest of ['master.m3u8', 'manifest.mpd']) {
      expect((await readOffer(urlOf(manifest))).variants.map(isSurround), manifest).toEqual([false]);
    }
  });
});
