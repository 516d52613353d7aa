/** OCAP's states of a recording request, and the transitions between them. */

const PENDING = ['PENDING_NO_CONFLICT', 'PENDING_WITH_CONFLICT'] as const;
const RUNNING_WHOLE = ['IN_PROGRESS', 'IN_PROGRESS_INSUFFICIENT_SPACE'] as const;
const RUNNING_WITH_LOSS = ['IN_PROGRESS_WITH_ERROR', 'IN_PROGRESS_INCOMPLETE'] as const;

export const LEAF_STATES = [
  ...PENDING,
  ...RUNNING_WHOLE,
  ...RUNNING_WITH_LOSS,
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

const FROM_PENDING: LeafState[] = [...PENDING, 'IN_PROGRESS', ...RUNNING_WITH_LOSS, 'FAILED', 'CANCELLED'];
const FROM_RUNNING_WHOLE: LeafState[] = [
  ...RUNNING_WHOLE,
  'IN_PROGRESS_WITH_ERROR',
  'COMPLETED',
  'INCOMPLETE',
  'FAILED',
];
const FROM_RUNNING_WITH_LOSS: LeafState[] = [...RUNNING_WITH_LOSS, 'INCOMPLETE', 'FAILED'];

const NEXT_STATES: Partial<Record<LeafState, LeafState[]>> = {
  PENDING_NO_CONFLICT: FROM_PENDING,
  PENDING_WITH_CONFLICT: FROM_PENDING,
  IN_PROGRESS: FROM_RUNNING_WHOLE,
  IN_PROGRESS_INSUFFICIENT_SPACE: FROM_RUNNING_WHOLE,
  IN_PROGRESS_WITH_ERROR: FROM_RUNNING_WITH_LOSS,
  IN_PROGRESS_INCOMPLETE: FROM_RUNNING_WITH_LOSS,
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
export const isRunning = isIn(...RUNNING_WHOLE, ...RUNNING_WITH_LOSS);
export const isActive = isIn(...PENDING, ...RUNNING_WHOLE, ...RUNNING_WITH_LOSS);
/** Whether a running recording has missed something, so that it can never become COMPLETED. */
export const hasMissedContent = isIn(...RUNNING_WITH_LOSS);
export const isRecorded = isIn('COMPLETED', 'INCOMPLETE');
export const showsFailure = isIn(...RUNNING_WITH_LOSS, 'INCOMPLETE', 'FAILED');
export const showsOverlaps = isIn(...PENDING, ...RUNNING_WHOLE, 'TEST');
