/** Tells ISDB from DVB. The two share their tables, but not their character sets. */
import type { Descriptor, Pmt } from '../program-tables.js';
import { descriptorBodies } from './table-entries.js';

const TAG = { streamIdentifier: 0x52, audioComponent: 0xc4, dataComponent: 0xfd };
const CAPTION_COMPONENTS = [0x0008, 0x0012];
/** The data component ids of BML, and of Brazil's Ginga. */
const DATA_COMPONENTS = [0x0007, 0x000b, 0x000c, 0x000d, 0x00a0, 0x00a1, 0x00a3, 0x00a4];
const AUDIO_STREAM_CONTENT = 2;

/** Streams with these tags carry notices that the broadcaster lays over any programme. They are coded like captions. */
const isOverlayTag = (componentTag: number): boolean => componentTag >> 3 === 7 || componentTag === 0x88;

/** What ARIB's data component descriptor says that a stream holds. */
export function aribComponentOf(descriptors: Descriptor[]): 'captions' | 'data' | undefined {
  const body = descriptors.find(({ tag }) => tag === TAG.dataComponent)?.body;
  if (!body || body.length < 2) return undefined;
  const componentId = body.readUInt16BE(0);
  if (!CAPTION_COMPONENTS.includes(componentId)) return DATA_COMPONENTS.includes(componentId) ? 'data' : undefined;
  const componentTag = descriptors.find(({ tag }) => tag === TAG.streamIdentifier)?.body[0] ?? 0;
  return isOverlayTag(componentTag) ? 'data' : 'captions';
}

export const isIsdbProgram = ({ streams }: Pmt): boolean =>
  streams.some(({ descriptors }) => aribComponentOf(descriptors) !== undefined);

/** DVB leaves the tag of ARIB's audio component descriptor to private use, so its form is checked too. */
export function isIsdbEvent(descriptors: Buffer): boolean {
  return descriptorBodies(descriptors, TAG.audioComponent).some(
    (body) => (body[0] & 0x0f) === AUDIO_STREAM_CONTENT && /^[a-z]{3}$/i.test(body.toString('latin1', 6, 9)),
  );
}

export interface TextOrigin {
  /** The table's original network id. */
  networkId: number;
  /** Whether a descriptor that only ISDB has was seen. */
  isIsdb: boolean;
  /** ISO 639-2, where the table states one. */
  language?: string;
}

/** The encoding of text that names no character table. With `perhaps-arib`, the bytes of each string decide. */
export type DefaultCharacters = 'dvb' | 'arib' | 'perhaps-arib' | 'isdb-latin';

const JAPANESE_SATELLITE_NETWORKS = [4, 6, 7];
const JAPANESE_TERRESTRIAL_NETWORKS = { first: 0x7880, last: 0x7fef };

export function defaultCharactersOf({ networkId, isIsdb, language }: TextOrigin): DefaultCharacters {
  const { first, last } = JAPANESE_TERRESTRIAL_NETWORKS;
  if (networkId >= first && networkId <= last) return 'arib';
  // DVB may carry Japanese too, and has networks with the same low numbers.
  const isInJapanese = language === 'jpn';
  const isOnJapaneseSatellite = JAPANESE_SATELLITE_NETWORKS.includes(networkId);
  if (isInJapanese) return isIsdb || isOnJapaneseSatellite ? 'arib' : 'perhaps-arib';
  if (isIsdb) return isOnJapaneseSatellite ? 'arib' : 'isdb-latin';
  return isOnJapaneseSatellite && language === undefined ? 'perhaps-arib' : 'dvb';
}
