import { IANAZone } from 'luxon';
import { SourceFault } from '../../live/channel.js';

const TIME =
  /^(\d{4})-?(\d\d)-?(\d\d)(?:[T ]?(\d\d)(?::?(\d\d)(?::?(\d\d))?)?)?\s*(?:([+-])(\d\d?):?(\d\d)?|([a-z]+))?$/i;
/** Offsets from UTC, in hours. Abbreviations with several meanings, such as CST and IST, are left out. */
const ZONES = new Map(
  Object.entries({
    Z: 0,
    UT: 0,
    UTC: 0,
    GMT: 0,
    WET: 0,
    WEST: 1,
    BST: 1,
    CET: 1,
    CEST: 2,
    EET: 2,
    EEST: 3,
    EST: -5,
    EDT: -4,
    MST: -7,
    MDT: -6,
    PST: -8,
    PDT: -7,
  }),
);
const MINUTE_MS = 60_000;
const HOUR_MS = 3_600_000;
const DAY_MS = 86_400_000;

/**
 * Makes a parser for XMLTV times. It takes a time with no zone to be in `zoneName`, and returns undefined for text that
 * is not a time.
 */
export function timeReader(zoneName: string): (text: string | undefined) => number | undefined {
  const zone = IANAZone.create(zoneName);
  if (!zone.isValid) throw new SourceFault(`its time zone, "${zoneName}", is not a name such as Europe/Berlin`);
  // Offsets are cached, because looking one up takes longer than reading a whole programme.
  const offsetsMs = new Map<number, number>();
  const offsetAt = (timeMs: number): number => {
    const quarter = Math.floor(timeMs / (15 * MINUTE_MS));
    if (!offsetsMs.has(quarter)) offsetsMs.set(quarter, zone.offset(timeMs) * MINUTE_MS);
    return offsetsMs.get(quarter) ?? 0;
  };
  /** A time that occurs twice is taken as the first. One that daylight saving skips moves forward with the clocks. */
  const fromLocal = (wallMs: number): number => {
    const before = wallMs - offsetAt(wallMs - DAY_MS);
    const after = wallMs - offsetAt(wallMs + DAY_MS);
    return before + offsetAt(before) !== wallMs && after + offsetAt(after) === wallMs ? after : before;
  };
  return (text) => {
    const match = TIME.exec(text?.trim() ?? '');
    if (!match) return undefined;
    const [year, month, day, hour, minute, second] = match.slice(1, 7).map((digits) => Number(digits ?? 0));
    const [sign, hours, minutes = '0', name] = match.slice(7);
    const dayMs = Date.UTC(year, month - 1, day);
    if (new Date(dayMs).getUTCMonth() !== month - 1 || hour > 24 || minute > 59 || second > 60) return undefined;
    const wallMs = dayMs + hour * HOUR_MS + minute * MINUTE_MS + second * 1000;
    if (sign) return wallMs - Number(`${sign}1`) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS);
    if (!name) return fromLocal(wallMs);
    const zoneHours = ZONES.get(name.toUpperCase());
    return zoneHours === undefined ? undefined : wallMs - zoneHours * HOUR_MS;
  };
}
