/** Viewing contexts as the API takes and gives them. */
import { Type, type Static } from 'typebox';
import { shownDurations, type StartWish } from '../../../live/contexts/context-rules.js';
import type { ViewingContext } from '../../../live/contexts/viewing-context.js';
import type { TunerLease } from '../../../live/tuners/tuners.js';
import type { Services } from '../../services.js';
import { linksOf } from '../library/item-views.js';
import { Links } from '../library/schemas.js';
import { Maybe, MaybeText, STRICT } from '../schemas.js';
import { isoOf, isoOrNull, readOptionalTime } from '../times.js';

/** The longest time-shift that can be asked for is a year, which is more than any disk holds. */
const MAX_DURATION_SEC = 365 * 24 * 3600;
const MAX_RATE = 64;

const Duration = Type.Integer({ minimum: 0, maximum: MAX_DURATION_SEC });
const Fallback = Type.Enum(['buffer-start', 'live'], {
  description: 'Where playback starts if the requested time is not in the buffer.',
});

const settings = {
  name: Type.String({ minLength: 1, maxLength: 100 }),
  minimumSec: Duration,
  maximumSec: Duration,
  bufferLastChannel: Type.Boolean({
    description: 'Whether to go on receiving the previous channel, for as long as a tuner is free.',
  }),
  saveBuffer: Type.Boolean({ description: 'Whether the context keeps the buffer of a channel that it leaves.' }),
};

export const ContextSettings = Type.Partial(Type.Object(settings), STRICT);

export const Wish = Type.Object(
  {
    time: Type.Optional(
      Maybe(
        Type.String({
          description: 'The time to start at, in ISO 8601 with a time zone. The default is the live point.',
        }),
      ),
    ),
    rate: Type.Optional(
      Type.Number({
        minimum: -MAX_RATE,
        maximum: MAX_RATE,
        description: 'The playback rate to start with. The default is 1.',
      }),
    ),
    fallback: Type.Optional(Fallback),
    persistent: Type.Optional(
      Type.Boolean({
        description: 'If true, this start applies every time the channel is selected, and not only the next time.',
      }),
    ),
  },
  STRICT,
);

const HeldChannel = Type.Object({
  channelId: Type.String(),
  tuner: Maybe(Type.Object({ pool: Type.String(), number: Type.Integer() })),
  buffer: Maybe(
    Type.Object(
      { from: Type.String(), to: Type.String() },
      { description: 'The range of the buffer that the context may play.' },
    ),
  ),
});

export const Context = Type.Object({
  id: Type.String(),
  ...settings,
  durationSec: Type.Number({ description: 'How far back the context can play now. It is 0 while time-shift is off.' }),
  channelId: MaybeText,
  tuner: HeldChannel.properties.tuner,
  buffer: HeldChannel.properties.buffer,
  start: Type.Object(
    { time: MaybeText, rate: Type.Number() },
    { description: 'Where and how fast the player should start. A null time means the live point.' },
  ),
  links: Links,
  kept: Type.Array(HeldChannel, {
    description: 'The channels that the context has left and still has a buffer of, the latest first.',
  }),
  startWishes: Type.Array(Type.Object({ channelId: Type.String(), ...Wish.properties })),
});

export function startWishOf({ time, rate = 1, fallback = 'live', persistent = false }: Static<typeof Wish>): StartWish {
  return { timeMs: readOptionalTime(time, 'time'), rate, fallback, persistent };
}

function heldChannelView(context: ViewingContext, { tuning, claim }: TunerLease): Static<typeof HeldChannel> {
  const { channel, tunerNumber: number } = tuning;
  const playable = context.playableOf(tuning);
  return {
    channelId: channel.id,
    tuner: number === undefined || claim.tuner === 'none' ? null : { pool: channel.pool.name, number },
    buffer: playable ? { from: isoOf(playable.fromMs), to: isoOf(playable.toMs) } : null,
  };
}

function contextLinks({ library }: Services, { id, selected, start }: ViewingContext): Static<typeof Links> {
  if (!selected) return {};
  const links = linksOf(selected.tuning.channel.id, library.switches.defaults, { query: `?context=${id}` });
  // An MPD has no field for a start time, so the time goes into the fragment of its URL.
  const anchor = start.timeMs === undefined ? '' : `#t=posix:${start.timeMs / 1000}`;
  return { ...links, dash: links.dash && links.dash + anchor, tsDash: links.tsDash && links.tsDash + anchor };
}

export function contextView(services: Services, context: ViewingContext): Static<typeof Context> {
  const { id, name, bufferLastChannel, saveBuffer, durationSec, selected, start } = context;
  return {
    id,
    name,
    ...shownDurations(context.durations),
    bufferLastChannel,
    saveBuffer,
    durationSec,
    ...(selected ? heldChannelView(context, selected) : { channelId: null, tuner: null, buffer: null }),
    start: { time: isoOrNull(start.timeMs), rate: start.rate },
    links: contextLinks(services, context),
    kept: context.kept.map((lease) => heldChannelView(context, lease)),
    startWishes: [...context.startWishes].map(([channelId, { timeMs, ...wish }]) => ({
      channelId,
      time: isoOrNull(timeMs),
      ...wish,
    })),
  };
}
