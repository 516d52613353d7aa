import { decodeDvbText } from '../text/dvb.js';
import { tidyLine, tidyText } from '../text/display-text.js';
import { defaultCharactersOf, isIsdbEvent, type DefaultCharacters, type TextOrigin } from './isdb.js';
import {
  type BroadcastEvent,
  countedFields,
  descriptorBodies,
  type ServiceName,
  tableEntries,
} from './table-entries.js';

const SERVICE_DESCRIPTOR = 0x48;
const SHORT_EVENT_DESCRIPTOR = 0x4d;
const EXTENDED_EVENT_DESCRIPTOR = 0x4e;
const UNIX_EPOCH_MJD = 40_587;
const DAY_SEC = 86_400;

export function parseSdt(section: Buffer, isIsdb: boolean): ServiceName[] {
  if (section.length < 11) return [];
  const characters = defaultCharactersOf({ networkId: section.readUInt16BE(8), isIsdb });
  return tableEntries(section.subarray(11), 5).flatMap(({ head, descriptors }) => {
    const [service] = descriptorBodies(descriptors, SERVICE_DESCRIPTOR);
    // The provider's name comes first.
    const name = service ? tidyLine(decodeDvbText(characters, countedFields(service, 1, 2)[1])) : '';
    return name === '' ? [] : [{ programNumber: head.readUInt16BE(0), name }];
  });
}

/** Reads a section of the present/following table. Section 0 is the event on air. */
export function parseDvbEit(section: Buffer, isIsdb: boolean): BroadcastEvent[] {
  return tableEntries(section.subarray(14), 12).map(({ head, descriptors }) => ({
    serviceId: section.readUInt16BE(3),
    startMs: readDvbTimeMs(head, 2),
    durationSec: readBcdSec(head, 7) ?? 0,
    ...describeEvent(descriptors, { networkId: section.readUInt16BE(10), isIsdb: isIsdb || isIsdbEvent(descriptors) }),
    present: section[6] === 0,
  }));
}

/** A Modified Julian Date and a time of day. Undefined for the all-ones value, which means that there is none. */
export function readDvbTimeMs(bytes: Buffer, at: number): number | undefined {
  if (at + 5 > bytes.length) return undefined;
  const days = bytes.readUInt16BE(at) - UNIX_EPOCH_MJD;
  const timeOfDaySec = readBcdSec(bytes, at + 2);
  if (days < 0 || timeOfDaySec === undefined || timeOfDaySec > DAY_SEC) return undefined;
  return (days * DAY_SEC + timeOfDaySec) * 1000;
}

function readBcdSec(bytes: Buffer, at: number): number | undefined {
  const digits = /^(\d\d)(\d\d)(\d\d)$/.exec(bytes.toString('hex', at, at + 3));
  return digits ? Number(digits[1]) * 3600 + Number(digits[2]) * 60 + Number(digits[3]) : undefined;
}

/** An event may be described in several languages; the first is taken. */
function describeEvent(descriptors: Buffer, origin: TextOrigin): { title: string; description: string } {
  const [short = Buffer.alloc(0)] = descriptorBodies(descriptors, SHORT_EVENT_DESCRIPTOR);
  const [name, text] = countedFields(short, 3, 2);
  const languageOf = (body: Buffer, at: number): string => body.toString('latin1', at, at + 3).toLowerCase();
  const characters = defaultCharactersOf({ ...origin, language: languageOf(short, 0) });
  const summary = tidyText(decodeDvbText(characters, text));

  const extended = descriptorBodies(descriptors, EXTENDED_EVENT_DESCRIPTOR);
  const first = extended.find((body) => languageOf(body, 1) === languageOf(short, 0)) ?? extended[0];
  const parts = extended
    .filter((body) => languageOf(body, 1) === languageOf(first, 1))
    .sort((a, b) => (a[0] >> 4) - (b[0] >> 4))
    .map((body) => countedFields(body, 4, 2));
  const details = tidyText(decodeDvbText(characters, ...parts.map(([, partText]) => partText)));
  const items = describeItems(
    characters,
    parts.map(([itemBytes]) => itemBytes),
  );

  // Some broadcasters begin the long text with the short one.
  const paragraphs = [details.startsWith(summary) ? '' : summary, details, ...items];
  return {
    title: tidyLine(decodeDvbText(characters, name)),
    description: paragraphs.filter((line) => line !== '').join('\n'),
  };
}

/** Lines such as "Director: Jane Doe". An item without a label continues the one before. */
function describeItems(characters: DefaultCharacters, loops: Buffer[]): string[] {
  const items: { label: Buffer; values: Buffer[] }[] = [];
  for (const loop of loops) {
    for (let at = 0; at < loop.length;) {
      const [label, value] = countedFields(loop, at, 2);
      if (label.length > 0 || items.length === 0) items.push({ label, values: [] });
      items[items.length - 1].values.push(value);
      at += 2 + label.length + value.length;
    }
  }
  return items.map(({ label, values }) => {
    const texts = [tidyLine(decodeDvbText(characters, label)), tidyText(decodeDvbText(characters, ...values))];
    return texts.filter((text) => text !== '').join(': ');
  });
}
