import { expect, it } from 'vitest';
import { resourcesOf } from '../../../src/dlna/media/resources.js';
import { PresentationCache } from '../../../src/engine/segments/presentation/presentation-cache.js';
import { listTransformations } from '../../../src/engine/transform/transformations.js';

const INTERLACED_HD = {
  item: { id: 'news', state: 'ready', kind: 'video', sizeBytes: 188 },
  summary: {
    nativeProfiles: [],
    hasFields: true,
    video: { codec: 'mpeg2', width: 1920, height: 1080 },
    canvas: { aspect: 16 / 9, height: 1080, rate: { num: 25, den: 1 } },
  },
  enabled: listTransformations([]),
};

function heightOffered(speed: number, deinterlacing: string): number {
  const presentations = new PresentationCache({
    deinterlacing,
    speeds: { x264: speed },
    encoderChoice: { current: 'x264' },
  });
  return resourcesOf(INTERLACED_HD, {}, { presentations }).find(({ content }) => content.kind === 'transformed').picture
    .height;
}

it('offers a TV a smaller picture when showing each field is more than the machine keeps up with', () => {
  let speed = 1e6;
  while (heightOffered(speed, 'fast') < 720) speed *= 1.02;
  expect(heightOffered(speed, 'field-rate')).toBeLessThan(720);
  expect(heightOffered(2 * speed, 'field-rate')).toBe(720);
});
