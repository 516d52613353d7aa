/** The buttons and API calls with which any page starts or cancels a recording. */
import type { VNode } from 'preact';
import { get, send } from '../api/client.js';
import type { List, ParentRequest, Programme, Recording } from '../api/types.js';
import { Action } from '../components/action.js';
import { Icon } from '../components/icon.js';
import { notify } from '../components/notices.js';
import { hrefOf } from '../routes.js';

export const PENDING: Recording['state'][] = ['PENDING_NO_CONFLICT', 'PENDING_WITH_CONFLICT'];
export const RUNNING: Recording['state'][] = [
  'IN_PROGRESS',
  'IN_PROGRESS_INSUFFICIENT_SPACE',
  'IN_PROGRESS_WITH_ERROR',
  'IN_PROGRESS_INCOMPLETE',
];
export const MAX_LISTED = 1000;

export const isRunning = ({ state }: Recording): boolean => RUNNING.includes(state);

/** Gets the recordings that are pending or running, the earliest first. */
export async function activeRecordings(query: { from?: string; to?: string } = {}): Promise<Recording[]> {
  return (await get<List<Recording>>('recordings', { ...query, state: [...PENDING, ...RUNNING], limit: MAX_LISTED }))
    .items;
}

export async function runningRecordings(): Promise<Recording[]> {
  return (await get<List<Recording>>('recordings', { state: RUNNING, limit: MAX_LISTED })).items;
}

export async function record(requestBody: object): Promise<void> {
  const recording = await send<Recording>('POST', 'recordings', requestBody);
  const { title, inConflict, failure, state } = recording;
  const link = { label: 'Choose what to record', href: hrefOf({ page: 'recordings' }) };
  if (inConflict) notify({ text: `No tuner is free for “${title}”.`, isProblem: true, link });
  else if (state === 'FAILED' || state === 'IN_PROGRESS_WITH_ERROR')
    notify({ text: `“${title}”: ${failure?.message}`, isProblem: true });
  else
    notify({ text: `“${title}” ${isRunning(recording) ? 'is being' : 'will be'} recorded. ${failure?.message ?? ''}` });
}

export async function recordSeries({ title, seriesId, channelId }: Programme, newOnly = false): Promise<void> {
  const match = seriesId ? { seriesId } : { title };
  const { items } = await get<List<ParentRequest>>('parent-requests', { limit: MAX_LISTED });
  const isThis = ({ state, series }: ParentRequest): boolean =>
    state !== 'CANCELLED' &&
    series?.channelId === channelId &&
    series.seriesId === match.seriesId &&
    series.title === match.title;
  const known = items.find(isThis);
  if (known?.series?.newOnly && !newOnly) {
    const text = `Only new episodes of “${title}” are recorded. For all of them, end that series and record it again.`;
    return notify({ text, isProblem: true, link: { label: 'Recordings', href: hrefOf({ page: 'recordings' }) } });
  }
  if (known) return notify({ text: `The series “${title}” is being recorded already.` });
  await send('POST', 'parent-requests', { title, series: { ...match, channelId, newOnly } });
  notify({ text: `Every ${newOnly ? 'new ' : ''}episode of “${title}” will be recorded.` });
}

export const stopOrCancel = (recording: Recording): Promise<unknown> =>
  send('POST', `recordings/${recording.id}/${isRunning(recording) ? 'stop' : 'cancel'}`);

interface RecordButtonProps {
  title: string;
  /** Gives the body of the request to create, if there is no `recording` yet. */
  requestBody: () => object;
  recording: Recording | undefined;
  isSmall?: boolean;
  onDone?: () => void;
}

/** A button that records something, or stops or cancels its recording. */
export function RecordButton({ title, requestBody, recording, isSmall, onDone }: RecordButtonProps): VNode {
  const text = !recording ? 'Record' : isRunning(recording) ? 'Stop recording' : 'Don’t record';
  const question =
    recording && isRunning(recording) ? `Stop recording “${title}”? What has been recorded is kept.` : undefined;
  const run = (): Promise<unknown> => (recording ? stopOrCancel(recording) : record(requestBody())).finally(onDone);
  return (
    <Action
      class={`record ${recording ? 'on' : ''} ${isSmall ? 'plain' : ''}`}
      label={`${text} ${title}`}
      confirm={question}
      run={run}
    >
      <span class="dot" aria-hidden="true" />
      {!isSmall && text.replace(' recording', '')}
    </Action>
  );
}

export function SeriesButton({ programme }: { programme: Programme }): VNode {
  return (
    <Action class="plain" label={`Record the series ${programme.title}`} run={() => recordSeries(programme)}>
      <Icon name="series" />
    </Action>
  );
}
