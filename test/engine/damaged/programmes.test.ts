import { describe, expect, it } from 'vitest';
import { truthOf } from '../../support/checker/truth.js';
import { waitFor } from '../../support/poll.js';
import { scramble, withoutPids } from '../../support/recordings/damage.js';
import { h264, RADIO, SMALL, TONES_HZ, withVideo } from '../../support/recordings/formats.js';
import { AUDIO_PID, makeRecording, VIDEO_PID, type RecordingSpec } from '../../support/recordings/make.js';
import { firstPidOf, multiplex, programmeOptions, type Programme } from '../../support/recordings/tables.js';
import { expectFaithful, FILE_NAME, served, startWithRecording } from '../../support/serve-recording.js';

const SHORT = { ...SMALL, toSec: 5 };

describe('a whole multiplex', () => {
  const playable: Record<string, RecordingSpec> = {
    'Harbour One': SHORT,
    'Valley News': {
      ...withVideo(SHORT, { encoder: h264(), rate: [30, 1] }),
      audio: [{ codec: 'ac3', toneHz: TONES_HZ[1] }],
      clockSec: 77_000,
    },
    'Night Radio': { ...RADIO, audio: [{ codec: 'mp2', toneHz: TONES_HZ[2] }], toSec: 5, clockSec: 12 },
  };

  it('gives one item for each programme that can be played, under its own name', async () => {
    const programmes: Programme[] = [];
    for (const [name, spec] of Object.entries({ ...playable, 'Pay Films': SHORT })) {
      programmes.push({ name, stream: await makeRecording({ ...spec, muxer: programmeOptions(programmes.length) }) });
    }
    const server = await startWithRecording(scramble(multiplex(programmes), [firstPidOf(3), firstPidOf(3) + 1]));

    const items = await waitFor('the programmes to be indexed', async () => {
      const listed = await server.items();
      return listed.length >= 3 && listed.every((item) => item.state !== 'indexing') && listed;
    });
    const ready = items.filter((item) => item.state === 'ready');
    expect(ready).toHaveLength(3);
    for (const [name, spec] of Object.entries(playable)) {
      const named = ready.filter((item) => item.title.includes(name));
      expect(named, name).toMatchObject([{ kind: spec.video ? 'video' : 'radio' }]);
      await expectFaithful(await served(server, named[0].id), truthOf(spec));
    }
  });
});

describe('a recording with nothing to play', () => {
  it.each([
    ['is scrambled', scramble, /scrambled/i],
    ['holds only tables', withoutPids, /tables/i],
  ])('is listed as unplayable, with the reason that it %s', async (_, spoil, reason) => {
    const server = await startWithRecording(spoil(await makeRecording(SHORT), [VIDEO_PID, AUDIO_PID]));
    const item = await server.item(FILE_NAME, 'unplayable');
    expect(item.reason).toMatch(reason);

    const response = await fetch(`${server.url}/stream/${item.id}/master.m3u8`);
    expect(response.status).toBeGreaterThanOrEqual(400);
    expect(response.status).toBeLessThan(500);
    expect(await response.json()).toMatchObject({ message: expect.stringMatching(reason) });
  });
});
