import { ADMIN } from '../../access/actor.js';
import { fullTitleOf, type Leaf } from '../../dvr/requests/request.js';
import { isActive, isPending, isRunning, showsFailure } from '../../dvr/requests/states.js';
import type { Observed } from '../../status/activity.js';
import { choose, listed, type Action, type Menu } from '../menu.js';

/** The most requests that one list shows. */
const SHOWN = 50;

function describe(leaf: Leaf): string {
  const { startMs, durationSec, channelName, state, failure } = leaf;
  const cause = showsFailure(leaf) && failure ? `: ${failure.message}` : '';
  return `${new Date(startMs).toISOString()} ${durationSec} s, ${channelName}, "${fullTitleOf(leaf)}", ${state}${cause}`;
}

export function registerRecordingMenu(top: Menu, { dvr: { requests, requestStore }, live, clock }: Observed): void {
  const byStart = (isWanted: (leaf: Leaf) => boolean): Leaf[] =>
    requestStore.leaves.all.filter(isWanted).sort((a, b) => a.startMs - b.startMs);
  /** Makes an action that asks which request is meant, acts on it, and shows the result. */
  const withOne =
    (noun: string, isWanted: (leaf: Leaf) => boolean, act: (id: string) => Leaf | Promise<Leaf>): Action =>
    async (dialogue) => {
      const leaf = await choose(dialogue, noun, byStart(isWanted).slice(0, SHOWN), describe);
      if (leaf) dialogue.say(describe(await act(leaf.id)));
    };
  top
    .menu('r', 'Recording')
    .action('l', `List the next ${SHOWN} recordings`, ({ say }) =>
      say(...listed(byStart(isActive).slice(0, SHOWN).map(describe))),
    )
    .action('e', `List the last ${SHOWN} recordings that have ended`, ({ say }) =>
      say(
        ...listed(
          byStart((leaf) => !isActive(leaf) && leaf.state !== 'TEST')
            .slice(-SHOWN)
            .map(describe),
        ),
      ),
    )
    .action('n', 'Record now', async ({ say, askText, askNumber }) => {
      const text = (await askText('channel number or name')).trim().toLowerCase();
      const channel = [...live.lineup.channels.values()].find(
        ({ number, name }) => number === text || name.toLowerCase() === text,
      );
      if (!channel) return say(`There is no channel "${text}".`);
      const minutes = await askNumber('minutes', 60);
      if (minutes < 1 || minutes > 1440) return say('Give a length of 1 to 1440 minutes.');
      say(
        describe(requests.create(ADMIN, { channelId: channel.id, startMs: clock.nowMs(), durationSec: minutes * 60 })),
      );
    })
    .action(
      's',
      'Stop a running recording',
      withOne('running recording', isRunning, (id) => requests.stop(ADMIN, id)),
    )
    .action(
      'c',
      'Cancel a pending request',
      withOne('pending request', isPending, (id) => requests.cancel(ADMIN, id)),
    );
}
