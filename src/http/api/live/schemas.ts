/** Channels, tuners, programmes and their sources as the API gives them. */
import { Type } from 'typebox';
import { CHANNEL_STATES } from '../../../live/events.js';
import { Links } from '../library/schemas.js';
import { Maybe, MaybeText } from '../schemas.js';

export const Programme = Type.Object({
  id: Type.String(),
  channelId: Type.String(),
  start: Type.String(),
  end: Type.String(),
  title: Type.String(),
  episodeTitle: MaybeText,
  episode: MaybeText,
  description: MaybeText,
  category: MaybeText,
  seriesId: MaybeText,
  isNew: Type.Boolean({ description: 'False if the guide marks the programme as a repeat.' }),
  source: Type.Enum(['xmltv', 'eit']),
});

export const Channel = Type.Object({
  id: Type.String(),
  name: Type.String(),
  number: Type.String({
    description: 'The number that the channel list gives, such as "5.1", or else the position in the line-up.',
  }),
  group: MaybeText,
  guideId: MaybeText,
  state: Type.Enum([...CHANNEL_STATES]),
  reason: MaybeText,
  links: Links,
  now: Maybe(Programme),
  next: Maybe(Programme),
});

export const TunerPool = Type.Object({
  name: Type.String(),
  count: Type.Integer(),
  tuned: Type.Array(
    Type.Object({
      number: Type.Integer(),
      channelId: Type.String(),
      channelName: Type.String(),
      holders: Type.Array(Type.String(), {
        description: 'Who is using the tuner. If nobody is, the next channel that needs a tuner takes it.',
      }),
    }),
  ),
});

export const TimeShift = Type.Object({
  defaultDurationSec: Type.Number(),
  smallestDurationSec: Type.Integer(),
  usedBytes: Type.Integer(),
  maxBytes: Type.Integer(),
});

const SOURCE_STATUS = {
  id: MaybeText,
  location: Type.String({ description: 'The path or URL of the source. A URL is cut down to its scheme and host.' }),
  channelCount: Type.Integer(),
  readAt: MaybeText,
  fault: MaybeText,
  problemCount: Type.Integer(),
  problems: Type.Array(Type.Object({ line: Type.Integer(), reason: Type.String() })),
};

export const ChannelSource = Type.Object({ ...SOURCE_STATUS, kind: Maybe(Type.Enum(['m3u', 'hdhomerun', 'stream'])) });

export const GuideSource = Type.Object({
  ...SOURCE_STATUS,
  zone: Type.String(),
  matchedChannelCount: Type.Integer({
    description: 'How many channels of the line-up take their programmes from this source.',
  }),
  programmeCount: Type.Integer(),
});
