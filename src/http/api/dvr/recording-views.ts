/** Turns a recording request into the API's reply. */
import type { Static } from 'typebox';
import type { Actor } from '../../../access/actor.js';
import { gapsOf } from '../../../dvr/capture/coverage.js';
import { endOf, type Leaf } from '../../../dvr/requests/request.js';
import { isActive, isRecorded, showsFailure } from '../../../dvr/requests/states.js';
import { expiryOf } from '../../../dvr/retention.js';
import type { Services } from '../../services.js';
import { isoOf, isoOrNull } from '../times.js';
import type { Recording } from './schemas.js';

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
