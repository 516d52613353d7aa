/** A file that ends anywhere but before a key picture shows a last picture that is garbled, or out of its turn. */
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ADMIN } from '../../../src/access/actor.js';
import { burstsOf } from '../../support/pacing.js';
import { ffmpeg } from '../../support/programs.js';
import { words } from '../../support/recordings/make.js';
import { PACKET_BYTES } from '../../support/recordings/packets.js';
import { dvrRig, HOUR } from './rig.js';

const SEQUENCE_HEADER = Buffer.of(0, 0, 1, 0xb3);

/** A recorder whose channels send MPEG-2 with B-frames, at 25 pictures a second. */
async function rigWithGopsOf(pictures: number) {
  const sources = '-f lavfi -i testsrc2=s=160x90:r=25 -f lavfi -i sine=r=48000';
  const { stdout: stream } = await ffmpeg(
    words(`${sources} -t 30 -g ${pictures} -bf 2 -b:a 32k -muxdelay 0.1 -f mpegts -`),
  );
  const rig = await dvrRig({ bursts: burstsOf(stream) });

  function endsBeforeKeyPicture(leaf): boolean {
    const file = readFileSync(rig.pathOf(leaf));
    expect(file.equals(stream.subarray(0, file.length)), 'the file holds the start of the broadcast').toBe(true);
    return stream.subarray(file.length, file.length + PACKET_BYTES).includes(SEQUENCE_HEADER);
  }
  return { ...rig, endsBeforeKeyPicture };
}

describe("a recording's file ends just before a key picture", () => {
  it('though that picture had only begun to arrive when the buffer was last copied', async () => {
    const { record, passTo, endsBeforeKeyPicture } = await rigWithGopsOf(12);
    // A GOP lasts 0.48 s, so each of these ends at another picture of one.
    const leaves = Array.from({ length: 12 }, (_, n) => record('One', 0, 2 + n));
    await passTo(16);
    expect(leaves.map(({ state }) => state)).toEqual(leaves.map(() => 'COMPLETED'));
    expect(leaves.filter((leaf) => !endsBeforeKeyPicture(leaf)).map(({ durationSec }) => durationSec)).toEqual([]);
  });

  it('when it is stopped, and its source has run ahead of the clock', async () => {
    const { record, passTo, sourceOf, during, requests, endsBeforeKeyPicture } = await rigWithGopsOf(50);
    const leaf = record('One', 0, HOUR);
    await passTo(2);
    sourceOf('One').leadMs = 6000;
    await passTo(5);
    await during(requests.stop(ADMIN, leaf.id));
    expect([leaf.state, endsBeforeKeyPicture(leaf)]).toEqual(['INCOMPLETE', true]);
  });

  it('when key pictures are ten seconds apart', async () => {
    const { record, passTo, endsBeforeKeyPicture } = await rigWithGopsOf(250);
    const leaf = record('One', 0, 2);
    await passTo(12);
    expect([leaf.state, endsBeforeKeyPicture(leaf)]).toEqual(['COMPLETED', true]);
  });
});
