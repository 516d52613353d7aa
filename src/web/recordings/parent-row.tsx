import type { VNode } from 'preact';
import { send } from '../api/client.js';
import type { ParentRequest } from '../api/types.js';
import { Action } from '../components/action.js';
import { Menu } from '../components/menu.js';
import { notify } from '../components/notices.js';
import { Row } from '../components/section.js';
import { joinFacts } from '../format.js';

export const WEEKDAYS = { mon: 'Mon', tue: 'Tue', wed: 'Wed', thu: 'Thu', fri: 'Fri', sat: 'Sat', sun: 'Sun' };
const KEEP_COUNTS = [1, 3, 5, 10, 20];

function ruleOf({ series, repeat, state }: ParentRequest): string {
  if (!repeat)
    return joinFacts(
      series?.newOnly ? 'New episodes' : 'Every episode',
      state === 'UNRESOLVED' && 'None is in the guide yet',
    );
  const days = Object.entries(WEEKDAYS).flatMap(([day, name]) =>
    repeat.days?.some((each) => each === day) ? name : [],
  );
  return joinFacts(
    `${days.length === 7 ? 'Every day' : days.join(', ')} at ${repeat.time}`,
    `${Math.round(repeat.durationSec / 60)} min`,
  );
}

export function ParentRow({ parent }: { parent: ParentRequest }): VNode {
  const { id, title, keepLast } = parent;
  const path = `parent-requests/${id}`;
  const counts = [...new Set([...KEEP_COUNTS, keepLast ?? 1])].sort((a, b) => a - b);
  function keep(count: number | null): void {
    const isSure =
      count === null || confirm(`Keep only the last ${count} of “${title}”? Older recordings of it are deleted.`);
    // If the viewer declines or the change fails, the page's next load puts the menu back to the stored value.
    if (isSure)
      send('PATCH', path, { keepLast: count }).catch(({ message }: Error) =>
        notify({ text: message, isProblem: true }),
      );
  }
  const actions = (
    <>
      <Menu
        label="Keep"
        options={[{ value: null, label: 'All' }, ...counts.map((value) => ({ value, label: `The last ${value}` }))]}
        value={keepLast}
        onChange={keep}
      />
      <Action
        confirm={`Record no more of “${title}”? What has been recorded is kept.`}
        run={() => send('DELETE', path)}
      >
        End
      </Action>
    </>
  );
  return <Row title={title} facts={ruleOf(parent)} actions={actions} />;
}
