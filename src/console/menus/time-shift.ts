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
    .action('l', 'List buffers', ({ say }) => say(...listed([...tuners.tunings.values()].map(describe))))
    .action('s', 'Show limits', ({ say }) =>
      say(
        `${megabytes(tuners.space.usedBytes)} of ${megabytes(tuners.space.roomBytes)}`,
        `Default length: ${defaultDuration.sec} s`,
      ),
    )
    .action('d', 'Drop a tuner', async (dialogue) => {
      const tuned = [...tuners.tunings.values()].filter(({ tunerNumber }) => tunerNumber !== undefined);
      const tuning = await choose(dialogue, 'tuned channel', tuned, describe);
      tuning?.drop();
      if (tuning) dialogue.say(`"${tuning.channel.name}" has been dropped, and is being reconnected.`);
    });
}
