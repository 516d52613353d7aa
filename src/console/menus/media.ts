import type { Run } from '../../engine/ffmpeg/encoding/run.js';
import type { Observed } from '../../status/activity.js';
import { choose, listed, megabytes, type Menu } from '../menu.js';

const nameOf = ({ encoding, pace }: Run): string =>
  `${encoding.kind === 'video' ? `${encoding.height}p` : encoding.codec}, ${pace}`;

export function registerMediaMenu(top: Menu, { segmentMaker, encoder, cache, settings }: Observed): void {
  const media = top.menu('m', 'Media');
  media
    .menu('r', 'Runs')
    .action('l', 'List runs', ({ say }) =>
      say(
        ...listed(
          segmentMaker
            .runs()
            .map(
              ({ title, rendition, positionSec, speed }) =>
                `"${title}" ${rendition}, at ${positionSec} s, ${speed ?? '?'}x real time`,
            ),
        ),
      ),
    )
    .action('k', 'Kill an encoder', async (dialogue) => {
      const [ffmpeg] =
        (await choose(
          dialogue,
          'encoder',
          [...encoder.processes],
          ([{ pid }, run]) => `process ${pid}: ${nameOf(run)}`,
        )) ?? [];
      ffmpeg?.kill();
      if (ffmpeg) dialogue.say(`Process ${ffmpeg.pid} has been killed.`);
    });
  media
    .menu('c', 'Cache')
    .action('s', 'Show its size', ({ say }) =>
      say(`${megabytes(cache.sizeBytes)} of ${megabytes(settings.cacheSizeBytes)}`),
    )
    .action('e', 'Empty it', ({ say }) => {
      cache.drop(() => true);
      say(`${megabytes(cache.sizeBytes)} are left.`);
    });
}
