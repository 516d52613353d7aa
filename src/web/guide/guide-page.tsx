import type { VNode } from 'preact';
import { useCallback, useState } from 'preact/hooks';
import { get } from '../api/client.js';
import type { Channel, List, Programme, Recording } from '../api/types.js';
import { Menu } from '../components/menu.js';
import { Pager, pagingOf } from '../components/pager.js';
import { SearchField } from '../components/search-field.js';
import { Loaded, PageHead } from '../components/section.js';
import { formatCount, formatDay, formatTime } from '../format.js';
import { useLive } from '../hooks/use-live.js';
import { replaceRoute } from '../hooks/use-route.js';
import { useTitle } from '../hooks/use-title.js';
import { PROGRAMME_POLL_MS } from '../live/channels-page.js';
import { NoChannels } from '../live/no-channels.js';
import { activeRecordings, MAX_LISTED } from '../recordings/record.js';
import { hrefOf, type GuideRoute } from '../routes.js';
import { Grid, SLOT_MS, WINDOW_MS } from './grid.js';
import { ProgrammeDialog, ProgrammeList } from './programmes.js';

const PAGE_SIZE = 25;
const STEP_MS = WINDOW_MS - 2 * SLOT_MS;
const DAYS_AHEAD = 14;

interface GuideView {
  view: GuideRoute;
  fromMs: number;
  /** How many channels the grid has, or how many programmes a search has found. */
  total: number;
  channels: Channel[];
  programmes: Programme[];
  recordings: Recording[];
}

const isoOf = (timeMs: number): string => new Date(timeMs).toISOString();

/** Gives the start of the current half hour by the viewer's own clock. */
function currentSlotMs(): number {
  const now = new Date();
  return now.setMinutes(now.getMinutes() < 30 ? 0 : 30, 0, 0);
}

async function loadGuide(view: GuideRoute): Promise<GuideView> {
  const q = view.search.trim();
  const fromMs = view.fromMs ?? currentSlotMs();
  const paging = pagingOf(view, PAGE_SIZE);
  if (q) {
    const [{ total, items: programmes }, recordings] = await Promise.all([
      get<List<Programme>>('guide', { q, ...paging }),
      activeRecordings(),
    ]);
    const channels = await Promise.all(
      [...new Set(programmes.map(({ channelId }) => channelId))].map((id) => get<Channel>(`channels/${id}`)),
    );
    return { view, fromMs, total, channels, programmes, recordings };
  }
  const period = { from: isoOf(fromMs), to: isoOf(fromMs + WINDOW_MS) };
  const [{ total, items: channels }, recordings] = await Promise.all([
    get<List<Channel>>('channels', paging),
    activeRecordings(period),
  ]);
  const query = { ...period, channelId: channels.map(({ id }) => id), limit: MAX_LISTED };
  const programmes = channels.length > 0 ? (await get<List<Programme>>('guide', query)).items : [];
  return { view, fromMs, total, channels, programmes, recordings };
}

export function GuidePage({ view }: { view: GuideRoute }): VNode {
  const guide = useLive(
    useCallback(() => loadGuide(view), [hrefOf(view)]),
    /^(guide|recording)-/,
    PROGRAMME_POLL_MS,
  );
  const [open, setOpen] = useState<Programme>();
  useTitle('Guide');

  return (
    <Loaded from={guide}>
      {({ view: shown, fromMs, total, channels, programmes, recordings }) => {
        const q = shown.search.trim();
        if (total === 0 && !q) return <NoChannels />;
        const recordingOf = ({ id }: Programme): Recording | undefined =>
          recordings.find(({ programmeId }) => programmeId === id);
        const shared = { channels, programmes, recordingOf, onOpen: setOpen };
        const status = q
          ? `${formatCount(total, 'programme')} matching “${q}”`
          : `${formatDay(fromMs)}, from ${formatTime(fromMs)}`;
        return (
          <>
            <PageHead title="Guide" status={status}>
              {!q && <TimeChoice view={view} fromMs={fromMs} />}
              <div class="toolbar narrow" role="search">
                <SearchField
                  value={view.search}
                  onChange={(search) => replaceRoute({ ...view, search, pageNumber: 1 })}
                />
              </div>
            </PageHead>
            {!q && programmes.length === 0 && (
              <p class="muted">
                The guide has nothing for this time. Add an XMLTV guide under{' '}
                <a href={hrefOf({ page: 'settings' })}>Settings</a>, or watch a channel to get what it announces itself.
              </p>
            )}
            {q ? <ProgrammeList {...shared} /> : <Grid {...shared} fromMs={fromMs} />}
            <Pager view={shown} total={total} pageSize={PAGE_SIZE} />
            {open && <ProgrammeDialog {...shared} programme={open} onClose={() => setOpen(undefined)} />}
          </>
        );
      }}
    </Loaded>
  );
}

function TimeChoice({ view, fromMs }: { view: GuideRoute; fromMs: number }): VNode {
  const shown = new Date(fromMs);
  const today = new Date();
  const days = Array.from({ length: DAYS_AHEAD + 1 }, (_, i) =>
    new Date(
      today.getFullYear(),
      today.getMonth(),
      today.getDate() + i - 1,
      shown.getHours(),
      shown.getMinutes(),
    ).getTime(),
  );
  const link = (label: string, toMs: number | undefined): VNode => (
    <a class="button" href={hrefOf({ ...view, fromMs: toMs })}>
      {label}
    </a>
  );
  return (
    <div class="button-row times">
      {link('Earlier', fromMs - STEP_MS)}
      {link('Now', undefined)}
      {link('Later', fromMs + STEP_MS)}
      <Menu
        label="Day"
        options={days.map((value) => ({ value, label: formatDay(value) }))}
        value={fromMs}
        onChange={(toMs) => replaceRoute({ ...view, fromMs: toMs })}
      />
    </div>
  );
}
