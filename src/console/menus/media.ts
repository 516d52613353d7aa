import type { Run } from '../../engine/ffmpeg/encoding/run.js';
import type { Observed } from '../../status/activity.js';
import { choose, listed, megabytes, type Menu } from '../menu.js';

const nameOf = ({ encoding, pace }: Run): string =>
  `${encoding.kind === 'video' ? `${encoding.height}p` : encoding.codec}, ${pace}`;

export function registerMediaMenu(top: Menu, { segmentMaker, encoder, cache, settings }: Observed): void {
  const media = top.menu('m', 'Media');
  media
    .menu('r', 'Runs')
    .action('l', 'List the encoder runs', ({ say }) =>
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
      const processes = [...encoder.processes];
      const chosen = await choose(dialogue, 'encoder', processes, ([{ pid }, run]) => `process ${pid}: ${nameOf(run)}`);
      if (!chosen) return;
      const [ffmpeg] = chosen;
      ffmpeg.kill();
      dialogue.say(`Process ${ffmpeg.pid} has been killed.`);
    });
  media
    .menu('c', 'Cache')
    .action('s', "Show the cache's size", ({ say }) =>
      say(`The cache holds ${megabytes(cache.sizeBytes)}, and its limit is ${megabytes(settings.cacheSizeBytes)}.`),
    )
    .action('e', 'Empty the cache', ({ say }) => {
      cache.drop(() => true);
      say(`The cache now holds ${megabytes(cache.sizeBytes)}.`);
    });
}
