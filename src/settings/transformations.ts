/** The `transformations` setting: renditions that the user adds to the built-in ones. */
import { AppError } from '../common/errors.js';
import { NATIVE_PROFILES, TARGET_PROFILES } from '../engine/transform/profiles.js';
import { isMap, readKeys } from './keys.js';
import type { CustomTransformation } from './settings.js';
import { badValue, evenNumber, oneOf, onlyTrue, wholeNumber, type Kind, type Source } from './value-kinds.js';

const FIELDS = {
  id: wholeNumber(1000, 2 ** 31 - 1),
  sourceProfile: oneOf<string>(NATIVE_PROFILES),
  transformedProfile: oneOf<string>(TARGET_PROFILES),
  bitrate: { ...wholeNumber(50, 100_000), allowed: 'a whole number from 50 to 100000, in kb/s' },
  width: evenNumber(64, 3840),
  height: evenNumber(64, 2160),
  progressive: onlyTrue('every rendition is progressive'),
};

export const TRANSFORMATION_KEYS = Object.keys(FIELDS);

const ENTRY_SHAPE = 'transformedProfile, bitrate, width and height';

function readEntry(raw: unknown, source: Source): CustomTransformation {
  if (!isMap(raw)) throw badValue(raw, source, `a map with ${ENTRY_SHAPE}`);
  const given = readKeys(raw, TRANSFORMATION_KEYS, source.label);
  const required = <T>(key: string, kind: Kind<T>): T => {
    if (!given.has(key)) throw new AppError('BAD_SETTING', `${source.label} lacks "${key}": give ${kind.allowed}.`);
    return kind.read(given.get(key), { ...source, label: `"${key}" in ${source.label}` });
  };
  if (given.has('progressive')) required('progressive', FIELDS.progressive);
  return {
    ...(given.has('id') && { id: required('id', FIELDS.id) }),
    ...(given.has('sourceProfile') && { sourceProfile: required('sourceProfile', FIELDS.sourceProfile) }),
    transformedProfile: required('transformedProfile', FIELDS.transformedProfile),
    bitrate: required('bitrate', FIELDS.bitrate),
    width: required('width', FIELDS.width),
    height: required('height', FIELDS.height),
  };
}

function refuseRepeats(entries: CustomTransformation[], source: Source): void {
  // An entry with no id gets one from its fields, so two that are alike would share it.
  const identities = entries.map((entry) => entry.id ?? JSON.stringify(entry));
  for (const [index, identity] of identities.entries()) {
    const first = identities.indexOf(identity);
    if (first === index) continue;
    const fault = typeof identity === 'number' ? `both have the id ${identity}` : 'are the same';
    const message = `Entries ${first + 1} and ${index + 1} of ${source.label} ${fault}. Change or remove one.`;
    throw new AppError('BAD_SETTING', message);
  }
}

export const transformations: Kind<CustomTransformation[]> = {
  allowed: `a list; each entry has ${ENTRY_SHAPE}`,
  read(raw, source) {
    if (!Array.isArray(raw)) throw badValue(raw, source, this.allowed);
    const entries = raw.map((entry, index) =>
      readEntry(entry, { ...source, label: `entry ${index + 1} of ${source.label}` }),
    );
    refuseRepeats(entries, source);
    return entries;
  },
};
