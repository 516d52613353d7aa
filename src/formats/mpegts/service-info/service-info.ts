// Every function here takes a whole section, from its table_id to its CRC, and trusts that the CRC was checked.
// `isIsdb` says that the stream's PMT has shown it to be ISDB, which uses DVB's tables with other character sets.
import { parseAtscEit, parseMgtEventPids, parseSttMs, parseVct } from './atsc.js';
import { parseDvbEit, parseSdt, readDvbTimeMs } from './dvb.js';
import { type BroadcastEvent, currentSection, type ServiceName } from './table-entries.js';

export type { BroadcastEvent, ServiceName };

const DVB_SDT_ACTUAL = 0x42;
const DVB_EIT_PRESENT_FOLLOWING = 0x4e;
const DVB_TDT = 0x70;
const DVB_TOT = 0x73;
const ATSC_MGT = 0xc7;
const ATSC_TVCT = 0xc8;
const ATSC_CVCT = 0xc9;
const ATSC_EIT = 0xcb;
const ATSC_STT = 0xcd;

/** The ids of the tables that are read here. */
export const SERVICE_TABLES = new Set([
  DVB_SDT_ACTUAL,
  DVB_EIT_PRESENT_FOLLOWING,
  DVB_TDT,
  DVB_TOT,
  ATSC_MGT,
  ATSC_TVCT,
  ATSC_CVCT,
  ATSC_EIT,
  ATSC_STT,
]);

/** The names of this multiplex's programs, from a DVB SDT or an ATSC VCT. */
export function parseServiceNames(section: Buffer, isIsdb = false): ServiceName[] {
  const table = currentSection(section);
  if (table?.[0] === DVB_SDT_ACTUAL) return parseSdt(table, isIsdb);
  return table?.[0] === ATSC_TVCT || table?.[0] === ATSC_CVCT ? parseVct(table) : [];
}

/** The events in a DVB present/following EIT of this multiplex, or in an ATSC EIT. */
export function parseEvents(section: Buffer, isIsdb = false): BroadcastEvent[] {
  const table = currentSection(section);
  if (table?.[0] === DVB_EIT_PRESENT_FOLLOWING) return parseDvbEit(table, isIsdb);
  return table?.[0] === ATSC_EIT ? parseAtscEit(table) : [];
}

/** From an ATSC MGT, the PIDs of EIT-0 and EIT-1, which cover this three-hour block and the next. */
export function parseEventPids(section: Buffer): number[] {
  const table = currentSection(section);
  return table?.[0] === ATSC_MGT ? parseMgtEventPids(table) : [];
}

/** The broadcaster's clock in Unix time, from a DVB TDT or TOT or an ATSC STT. */
export function parseBroadcastTimeMs(section: Buffer): number | undefined {
  if (section[0] === DVB_TDT || section[0] === DVB_TOT) return readDvbTimeMs(section, 3);
  const table = currentSection(section);
  return table?.[0] === ATSC_STT ? parseSttMs(table) : undefined;
}

export const ATSC_BASE_PID = 0x1ffb;
/** The PIDs of DVB's service, event and time tables, and of ATSC's base tables. */
export const SERVICE_PIDS = [0x11, 0x12, 0x14, ATSC_BASE_PID];
