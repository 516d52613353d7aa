import type { VNode } from 'preact';
import type { Channel, Recording } from '../api/types.js';
import { RecordButton } from '../recordings/record.js';

/** How long to record a channel that has no programme in the guide. */
const USUAL_LENGTH_SEC = 3600;

/** A button that records what is on, from as far back as it is buffered. `recordings` are the running recordings. */
export function RecordChannel({
  channel: { id, name, now },
  recordings,
}: {
  channel: Channel;
  recordings: Recording[];
}): VNode {
  const recording = recordings.find((each) => each.channelId === id && (!now || Date.parse(each.end) > Date.now()));
  const requestBody = (): object =>
    now ? { programmeId: now.id } : { channelId: id, start: new Date().toISOString(), durationSec: USUAL_LENGTH_SEC };
  return (
    <RecordButton title={recording?.title ?? now?.title ?? name} requestBody={requestBody} recording={recording} />
  );
}
