import { totalMs } from '../../dvr/capture/coverage.js';
import type { ChannelTuning } from '../../live/tuners/channel-tuning.js';
import type { Observed } from '../../status/activity.js';
import { choose, listed, megabytes, type Menu } from '../menu.js';

function describe({ channel, state, tunerNumber, buffer, claims }: ChannelTuning): string {
  const held = `${Math.round(totalMs(buffer.periods()) / 1000)} s in ${megabytes(buffer.files.sizeBytes)}`;
  return `"${channel.name}" ${state}, tuner ${tunerNumber ?? 'none'}, ${held}, for ${[...claims].map(({ holder }) => holder).join(' and ')}`;
}

export function registerTimeShiftMenu(top: Menu, { live: { tuners, defaultDuration } }: Observed): void {
  top
    .menu('t', 'TSB')
    .action('l', 'List the time-shift buffers', ({ say }) => say(...listed([...tuners.tunings.values()].map(describe))))
    .action('s', "Show the buffers' limits", ({ say }) =>
      say(
        `The buffers hold ${megabytes(tuners.space.usedBytes)}, and their limit is ${megabytes(tuners.space.roomBytes)}.`,
        `By default, a viewer can rewind by ${defaultDuration.sec} s.`,
      ),
    )
    .action('d', "Drop a tuner's connection", async (dialogue) => {
      const tuned = [...tuners.tunings.values()].filter(({ tunerNumber }) => tunerNumber !== undefined);
      const tuning = await choose(dialogue, 'tuned channel', tuned, describe);
      if (!tuning) return;
      tuning.drop();
      dialogue.say(`"${tuning.channel.name}" has been dropped, and is being reconnected.`);
    });
}
