/** Recording requests, series and repeats as the API gives them. */
import { Type } from 'typebox';
import { PRIORITIES, WEEKDAYS } from '../../../dvr/requests/request.js';
import { FAILURE_REASONS, LEAF_STATES, PARENT_STATES } from '../../../dvr/requests/states.js';
import { Maybe, MaybeText, STRICT } from '../schemas.js';

const DAY_SEC = 24 * 3600;

const Title = Type.String({ minLength: 1, maxLength: 300, pattern: '\\S' });

const DurationSec = Type.Number({ minimum: 1, maximum: 7 * DAY_SEC });

const Padding = Type.Integer({ minimum: 0, maximum: DAY_SEC / 4 });

const Reason = Type.Enum([...FAILURE_REASONS]);

const TERMS = {
  title: Title,
  paddingBeforeSec: Padding,
  paddingAfterSec: Padding,
  priority: Type.Enum([...PRIORITIES]),
  volumeId: Maybe(Type.String({ description: 'The volume to record to, or null for the default volume.' })),
  expirationSec: Maybe(
    Type.Integer({
      minimum: 0,
      maximum: 36_500 * DAY_SEC,
      description: 'How long after its start the recording expires. Null means that it never does.',
    }),
  ),
  retentionPriority: Type.Integer({
    minimum: 0,
    maximum: 65_535,
    description: 'With 0, the recording is deleted as soon as it expires.',
  }),
};

export const CHANGEABLE = {
  channelId: Type.String(),
  start: Type.String({ description: 'The start time in ISO 8601, with a time zone. It may be in the past.' }),
  durationSec: DurationSec,
  description: Maybe(Type.String({ maxLength: 4000 })),
  ...TERMS,
};

const OWNERSHIP = {
  owner: Type.Object({ id: Type.String(), name: Type.String(), organization: MaybeText, priority: Type.Integer() }),
  createdAt: Type.String(),
  appData: Type.Record(Type.String(), Type.Unknown()),
};

export const Recording = Type.Object({
  id: Type.String(),
  state: Type.Enum([...LEAF_STATES]),
  itemId: MaybeText,
  ...CHANGEABLE,
  end: Type.String(),
  channelName: Type.String(),
  episodeTitle: MaybeText,
  episode: MaybeText,
  programmeId: MaybeText,
  parentId: MaybeText,
  inConflict: Type.Boolean({
    description: 'Whether the request loses a tuner conflict. For a TEST request, whether it would lose one.',
  }),
  conflictsWith: Type.Array(Type.String(), {
    description:
      'The ids of the requests that get the tuners instead. For a TEST request that would win, the ids of the requests that would then lose.',
  }),
  spaceRequiredBytes: Type.Integer(),
  storageReady: Type.Boolean(),
  fileName: MaybeText,
  sizeBytes: Type.Integer(),
  failure: Maybe(Type.Object({ reason: Reason, message: Type.String() })),
  gaps: Type.Array(Type.Object({ from: Type.String(), to: Type.String(), reason: Reason }), {
    description: 'The parts of the programme that are missing from the file.',
  }),
  expiresAt: MaybeText,
  deletion: Maybe(Type.Object({ reason: Type.Enum(['EXPIRED', 'USER_DELETED']), time: Type.String() })),
  ...OWNERSHIP,
});

export const Series = Type.Partial(
  Type.Object({ title: Title, seriesId: Title, channelId: MaybeText, newOnly: Type.Boolean() }),
  {
    ...STRICT,
    description: 'Name the series by either "title" or "seriesId". Without "channelId", it is recorded on any channel.',
  },
);

export const Repeat = Type.Object(
  {
    channelId: Type.String(),
    time: Type.String({
      pattern: '^([01]\\d|2[0-3]):[0-5]\\d(:[0-5]\\d)?$',
      description: 'The time of day to start at, such as 20:15.',
    }),
    durationSec: DurationSec,
    days: Type.Optional(
      Type.Array(Type.Enum([...WEEKDAYS]), {
        minItems: 1,
        uniqueItems: true,
        description: 'The days of the week to record on. The default is every day.',
      }),
    ),
    zone: Type.Optional(
      Type.String({ description: "The time zone, such as Europe/Berlin. The default is the server's zone." }),
    ),
    until: Type.Optional(
      Maybe(Type.String({ pattern: '^\\d{4}-\\d\\d-\\d\\d$', description: 'The last day to record on.' })),
    ),
  },
  STRICT,
);

export const PARENT_CHANGEABLE = {
  ...TERMS,
  priority: Type.Enum(['RECORD_WITH_CONFLICTS', 'RECORD_IF_NO_CONFLICTS']),
  keepLast: Maybe(Type.Integer({ minimum: 1, maximum: 10_000 })),
};

export const Parent = Type.Object({
  id: Type.String(),
  state: Type.Enum([...PARENT_STATES]),
  series: Maybe(Series),
  repeat: Maybe(Repeat),
  ...PARENT_CHANGEABLE,
  priority: TERMS.priority,
  ...OWNERSHIP,
});
