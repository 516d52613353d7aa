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
  isNew: Type.Boolean({ description: 'False if the guide calls it a repeat.' }),
  source: Type.Enum(['xmltv', 'eit']),
});

export const Channel = Type.Object({
  id: Type.String(),
  name: Type.String(),
  number: Type.String({ description: 'As its list has it, such as "5.1", or else its place in the line-up.' }),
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
      holders: Type.Array(Type.String(), { description: 'With none, the next channel that needs it takes it.' }),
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
  location: Type.String({ description: 'Of a URL, only the scheme and host.' }),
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
  matchedChannelCount: Type.Integer({ description: 'Those of the line-up that take their programmes from it.' }),
  programmeCount: Type.Integer(),
});
