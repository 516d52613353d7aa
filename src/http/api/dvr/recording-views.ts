/** Recording requests as the API takes and gives them. */
import { Type, type Static } from 'typebox';
import type { Actor } from '../../../access/actor.js';
import { gapsOf } from '../../../dvr/capture/coverage.js';
import { endOf, PRIORITIES, type Leaf } from '../../../dvr/requests/request.js';
import { FAILURE_REASONS, isActive, isRecorded, LEAF_STATES, showsFailure } from '../../../dvr/requests/states.js';
import { expiryOf } from '../../../dvr/retention.js';
import type { Services } from '../../services.js';
import { Maybe, MaybeText } from '../schemas.js';
import { isoOf, isoOrNull } from '../times.js';

const DAY_SEC = 24 * 3600;

export const Title = Type.String({ minLength: 1, maxLength: 300, pattern: '\\S' });
export const DurationSec = Type.Number({ minimum: 1, maximum: 7 * DAY_SEC });
const Padding = Type.Integer({ minimum: 0, maximum: DAY_SEC / 4 });
const Reason = Type.Enum([...FAILURE_REASONS]);

export const TERMS = {
  title: Title,
  paddingBeforeSec: Padding,
  paddingAfterSec: Padding,
  priority: Type.Enum([...PRIORITIES]),
  volumeId: Maybe(Type.String({ description: 'Null for the default volume.' })),
  expirationSec: Maybe(
    Type.Integer({ minimum: 0, maximum: 36_500 * DAY_SEC, description: 'From its start. Null for never.' }),
  ),
  retentionPriority: Type.Integer({ minimum: 0, maximum: 65_535, description: '0 deletes it when it expires.' }),
};

export const CHANGEABLE = {
  channelId: Type.String(),
  start: Type.String({ description: 'ISO 8601, with a zone. It may be in the past.' }),
  durationSec: DurationSec,
  description: Maybe(Type.String({ maxLength: 4000 })),
  ...TERMS,
};

export const OWNERSHIP = {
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
  inConflict: Type.Boolean({ description: 'Of a TEST: whether it would be.' }),
  conflictsWith: Type.Array(Type.String(), {
    description: 'Those that have the tuners. Of a TEST that would win: those that would then lose.',
  }),
  spaceRequiredBytes: Type.Integer(),
  storageReady: Type.Boolean(),
  fileName: MaybeText,
  sizeBytes: Type.Integer(),
  failure: Maybe(Type.Object({ reason: Reason, message: Type.String() })),
  gaps: Type.Array(Type.Object({ from: Type.String(), to: Type.String(), reason: Reason }), {
    description: 'What the file lacks of the programme.',
  }),
  expiresAt: MaybeText,
  deletion: Maybe(Type.Object({ reason: Type.Enum(['EXPIRED', 'USER_DELETED']), time: Type.String() })),
  ...OWNERSHIP,
});

function conflictOf(
  { dvr: { plan, requests } }: Services,
  actor: Actor,
  leaf: Leaf,
): { inConflict: boolean; conflictsWith: string[] } {
  const losers = leaf.state === 'TEST' ? plan.losersWith(leaf) : plan.losers;
  const inConflict = (isActive(leaf) || leaf.state === 'TEST') && losers.has(leaf);
  const displaced = (): Leaf[] => (leaf.state === 'TEST' ? [...losers].filter((other) => !plan.losers.has(other)) : []);
  return {
    inConflict,
    conflictsWith: requests.readable(actor, inConflict ? plan.rivalsOf(leaf) : displaced()).map(({ id }) => id),
  };
}

export function recordingView(services: Services, actor: Actor, leaf: Leaf): Static<typeof Recording> {
  const { dvr, storage, clock } = services;
  const { startMs, createdAtMs, programme, file, deletion } = leaf;
  const volume = storage.volumes.find(leaf.volumeId);
  const knownToMs = isRecorded(leaf) ? Infinity : leaf.state === 'IN_PROGRESS_WITH_ERROR' ? clock.nowMs() : undefined;
  return {
    ...leaf,
    start: isoOf(startMs),
    end: isoOf(endOf(leaf)),
    createdAt: isoOf(createdAtMs),
    expiresAt: isoOrNull(expiryOf(leaf)),
    programmeId: programme?.id ?? null,
    fileName: file?.name ?? null,
    ...conflictOf(services, actor, leaf),
    spaceRequiredBytes: dvr.estimates.requiredBytes(leaf),
    storageReady: volume !== undefined && storage.volumes.isWritable(volume),
    failure: showsFailure(leaf) ? leaf.failure : null,
    gaps: gapsOf(leaf, knownToMs).map(({ fromMs, toMs, reason }) => ({ from: isoOf(fromMs), to: isoOf(toMs), reason })),
    deletion: deletion && { reason: deletion.reason, time: isoOf(deletion.atMs) },
  };
}
