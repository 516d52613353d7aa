import type { VNode } from 'preact';
import type { Programme } from '../api/types.js';
import { formatEpisode, formatTime, joinFacts } from '../format.js';
import { watchHref } from '../routes.js';
import { hasEnded, QuickRecord, type ProgrammesProps } from './programmes.js';

export const SLOT_MS = 30 * 60_000;
export const WINDOW_MS = 6 * SLOT_MS;

/** The programme grid. It has a row for each channel, and time runs to the right. */
export function Grid({
  fromMs,
  channels,
  programmes,
  recordingOf,
  onOpen,
}: ProgrammesProps & { fromMs: number }): VNode {
  const shareAt = (timeMs: number): number => Math.min(1, Math.max(0, (timeMs - fromMs) / WINDOW_MS));
  const nowShare = shareAt(Date.now());

  function cellOf(programme: Programme): VNode {
    const { id, title, start, end } = programme;
    const left = shareAt(Date.parse(start));
    const right = shareAt(Date.parse(end));
    const recording = recordingOf(programme);
    const kinds = ['cell', hasEnded(programme) && 'past', recording && (recording.inConflict ? 'conflict' : 'booked')];
    return (
      <li
        key={id}
        class={kinds.filter(Boolean).join(' ')}
        style={{ insetInlineStart: `${100 * left}%`, width: `${100 * (right - left)}%` }}
      >
        <button type="button" class="programme" title={title} onClick={() => onOpen(programme)}>
          <strong dir="auto">{title}</strong>
          <span class="muted">
            {joinFacts(formatTime(start), recording?.inConflict ? 'No tuner' : formatEpisode(programme))}
          </span>
        </button>
        <QuickRecord programme={programme} recording={recording} />
      </li>
    );
  }

  return (
    <div class="grid" role="region" aria-label="Programmes" tabIndex={0}>
      <div class="grid-row" aria-hidden="true">
        <span class="grid-channel" />
        <div class="grid-times muted">
          {Array.from({ length: WINDOW_MS / SLOT_MS }, (_, slot) => (
            <span key={slot}>{formatTime(fromMs + slot * SLOT_MS)}</span>
          ))}
        </div>
      </div>
      {channels.map(({ id, name, number }) => (
        <div key={id} class="grid-row">
          <a class="grid-channel" href={watchHref(id)}>
            <span class="muted">{number}</span> <strong dir="auto">{name}</strong>
          </a>
          <div class="grid-track">
            <ul aria-label={name}>{programmes.filter(({ channelId }) => channelId === id).map(cellOf)}</ul>
            {nowShare > 0 && nowShare < 1 && <span class="now" style={{ insetInlineStart: `${100 * nowShare}%` }} />}
          </div>
        </div>
      ))}
    </div>
  );
}
