/** OCAP's states of a recording request, and the transitions between them. */

const PENDING = ['PENDING_NO_CONFLICT', 'PENDING_WITH_CONFLICT'] as const;
const UNHARMED = ['IN_PROGRESS', 'IN_PROGRESS_INSUFFICIENT_SPACE'] as const;
const HARMED = ['IN_PROGRESS_WITH_ERROR', 'IN_PROGRESS_INCOMPLETE'] as const;

export const LEAF_STATES = [
  ...PENDING,
  ...UNHARMED,
  ...HARMED,
  'COMPLETED',
  'INCOMPLETE',
  'FAILED',
  'CANCELLED',
  'DELETED',
  'TEST',
] as const;
export type LeafState = (typeof LEAF_STATES)[number];

export const PARENT_STATES = ['UNRESOLVED', 'PARTIALLY_RESOLVED', 'COMPLETELY_RESOLVED', 'CANCELLED'] as const;
export type ParentState = (typeof PARENT_STATES)[number];

export const FAILURE_REASONS = [
  'CA_REFUSAL',
  'CONTENT_NOT_FOUND',
  'TUNING_FAILURE',
  'INSUFFICIENT_RESOURCES',
  'ACCESS_WITHDRAWN',
  'RESOURCES_REMOVED',
  'SERVICE_VANISHED',
  'TUNED_AWAY',
  'USER_STOP',
  'SPACE_FULL',
  'OUT_OF_BANDWIDTH',
  'RESOLUTION_ERROR',
  'POWER_INTERRUPTION',
  'REASON_NOT_KNOWN',
] as const;
export type FailureReason = (typeof FAILURE_REASONS)[number];

const FROM_PENDING: LeafState[] = [...PENDING, 'IN_PROGRESS', ...HARMED, 'FAILED', 'CANCELLED'];
const FROM_UNHARMED: LeafState[] = [...UNHARMED, 'IN_PROGRESS_WITH_ERROR', 'COMPLETED', 'INCOMPLETE', 'FAILED'];
const FROM_HARMED: LeafState[] = [...HARMED, 'INCOMPLETE', 'FAILED'];

const NEXT_STATES: Partial<Record<LeafState, LeafState[]>> = {
  PENDING_NO_CONFLICT: FROM_PENDING,
  PENDING_WITH_CONFLICT: FROM_PENDING,
  IN_PROGRESS: FROM_UNHARMED,
  IN_PROGRESS_INSUFFICIENT_SPACE: FROM_UNHARMED,
  IN_PROGRESS_WITH_ERROR: FROM_HARMED,
  IN_PROGRESS_INCOMPLETE: FROM_HARMED,
  COMPLETED: ['DELETED'],
  INCOMPLETE: ['DELETED'],
};

export const canBecome = (from: LeafState, to: LeafState): boolean =>
  from === to || (NEXT_STATES[from]?.includes(to) ?? false);

const isIn =
  (...states: LeafState[]) =>
  ({ state }: { state: LeafState }): boolean =>
    states.includes(state);

export const isPending = isIn(...PENDING);
export const isRunning = isIn(...UNHARMED, ...HARMED);
export const isActive = isIn(...PENDING, ...UNHARMED, ...HARMED);
/** Whether a running recording has missed something, so that it can never become COMPLETED. */
export const hasMissedContent = isIn(...HARMED);
export const isRecorded = isIn('COMPLETED', 'INCOMPLETE');
export const showsFailure = isIn(...HARMED, 'INCOMPLETE', 'FAILED');
export const showsOverlaps = isIn(...PENDING, ...UNHARMED, 'TEST');
