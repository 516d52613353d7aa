import type { VNode } from 'preact';
import type { Channel, Recording } from '../api/types.js';
import { RecordButton } from '../recordings/record.js';

/** For a channel that the guide says nothing of. */
const USUAL_LENGTH_SEC = 3600;

/** Records what is on, from as far back as it is buffered. `recordings` are those that are running. */
export function RecordChannel({
  channel: { id, name, now },
  recordings,
}: {
  channel: Channel;
  recordings: Recording[];
}): VNode {
  const recording = recordings.find((each) => each.channelId === id && (!now || Date.parse(each.end) > Date.now()));
  const order = (): object =>
    now ? { programmeId: now.id } : { channelId: id, start: new Date().toISOString(), durationSec: USUAL_LENGTH_SEC };
  return <RecordButton title={recording?.title ?? now?.title ?? name} order={order} recording={recording} />;
}
