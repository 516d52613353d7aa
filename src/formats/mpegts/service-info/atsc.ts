import { decodeAtscText } from '../text/atsc.js';
import { decodeUtf16, tidyLine } from '../text/display-text.js';
import { type BroadcastEvent, descriptorBodies, type ServiceName, tableEntries } from './table-entries.js';

const EXTENDED_CHANNEL_NAME_DESCRIPTOR = 0xa0;
const INACTIVE_PROGRAM = 0x0000;
const ANALOGUE_PROGRAM = 0xffff;
const TABLE_TYPES_EIT_0_AND_1 = [0x0100, 0x0101];
const GPS_EPOCH_MS = Date.UTC(1980, 0, 6);
/** Leap seconds since the GPS epoch, unchanged since 2017. An EIT does not state them; only the time table does. */
const GPS_AHEAD_OF_UTC_SEC = 18;

export function parseVct(section: Buffer): ServiceName[] {
  const channels = tableEntries(section.subarray(10), 32, 0x03ff).slice(0, section[9]);
  // The table may list other multiplexes, whose program numbers clash with ours. If no channel claims to be in this
  // one, the stream was renumbered on its way, and the transport stream ids are useless.
  const own = channels.filter(({ head }) => head.readUInt16BE(22) === section.readUInt16BE(3));
  return (own.length > 0 ? own : channels).flatMap(({ head, descriptors }) => {
    const programNumber = head.readUInt16BE(24);
    if (programNumber === INACTIVE_PROGRAM || programNumber === ANALOGUE_PROGRAM) return [];
    const [longName = Buffer.alloc(0)] = descriptorBodies(descriptors, EXTENDED_CHANNEL_NAME_DESCRIPTOR);
    const name = tidyLine(decodeUtf16(head.subarray(0, 14))) || tidyLine(decodeAtscText(longName));
    return [{ programNumber, name, sourceId: head.readUInt16BE(28) }];
  });
}

/** The events get no description, because ATSC sends those in another table, the ETT, which is not read. */
export function parseAtscEit(section: Buffer): BroadcastEvent[] {
  const events: BroadcastEvent[] = [];
  for (let at = 10; events.length < section[9] && at + 10 <= section.length;) {
    const titleEnd = at + 10 + section[at + 9];
    if (titleEnd + 2 > section.length) break;
    events.push({
      serviceId: section.readUInt16BE(3),
      startMs: gpsToUnixMs(section.readUInt32BE(at + 2), GPS_AHEAD_OF_UTC_SEC),
      durationSec: section.readUIntBE(at + 6, 3) & 0x0fffff,
      title: tidyLine(decodeAtscText(section.subarray(at + 10, titleEnd))),
      description: '',
      present: false,
    });
    at = titleEnd + 2 + (section.readUInt16BE(titleEnd) & 0x0fff);
  }
  return events;
}

export function parseMgtEventPids(section: Buffer): number[] {
  if (section.length < 11) return [];
  const tables = tableEntries(section.subarray(11), 11).slice(0, section.readUInt16BE(9));
  return TABLE_TYPES_EIT_0_AND_1.flatMap((type) => {
    const table = tables.find(({ head }) => head.readUInt16BE(0) === type);
    return table ? [table.head.readUInt16BE(2) & 0x1fff] : [];
  });
}

export function parseSttMs(section: Buffer): number | undefined {
  return section.length < 14 ? undefined : gpsToUnixMs(section.readUInt32BE(9), section[13]);
}

/** Equipment whose clock was never set sends zero. */
function gpsToUnixMs(gpsSec: number, leapSec: number): number | undefined {
  return gpsSec === 0 ? undefined : GPS_EPOCH_MS + (gpsSec - leapSec) * 1000;
}
