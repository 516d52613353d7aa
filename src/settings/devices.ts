/** The `devices` setting: rules for how particular DLNA players are treated. */
import { AppError } from '../common/errors.js';
import { isMap, readKeys } from './keys.js';
import { badValue, listOf, oneOf, onOrOff, shortText, type Kind, type Source } from './value-kinds.js';

/** The units of a player's bookmarks. A player that is sent none may still set one, which is then read as seconds. */
export const BOOKMARK_UNITS_PER_SEC = { none: 1, seconds: 1, milliseconds: 1000 };

/** How a DLNA player is treated. "Players" in docs/reference/dlna.md explains each field. */
export interface Quirks {
  timeSeek: boolean;
  trickPlay: boolean;
  unadvertisedSeek: boolean;
  interactiveVideo: boolean;
  transformedFirst: boolean;
  manifests: boolean;
  braviaProfiles: boolean;
  bookmarks: keyof typeof BOOKMARK_UNITS_PER_SEC;
}

export interface DeviceRule extends Partial<Quirks> {
  /** The players that the rule applies to. Each entry is an address, or a part of the name that a player sends. */
  match: string[];
}

const FIELDS: { [Key in keyof DeviceRule]-?: Kind<Required<DeviceRule>[Key]> } = {
  match: listOf(shortText),
  timeSeek: onOrOff,
  trickPlay: onOrOff,
  unadvertisedSeek: onOrOff,
  interactiveVideo: onOrOff,
  transformedFirst: onOrOff,
  manifests: onOrOff,
  braviaProfiles: onOrOff,
  bookmarks: oneOf(['none', 'seconds', 'milliseconds']),
};

export const DEVICE_KEYS = Object.keys(FIELDS);

function readRule(raw: unknown, source: Source): DeviceRule {
  if (!isMap(raw)) throw badValue(raw, source, 'a map with "match" and the quirks to set');
  const entries = [...readKeys(raw, DEVICE_KEYS, source.label)].map(([key, value]) => [
    key,
    FIELDS[key as keyof DeviceRule].read(value, { ...source, label: `"${key}" in ${source.label}` }),
  ]);
  const rule: DeviceRule = { match: [], ...Object.fromEntries(entries) };
  if (rule.match.length > 0) return rule;
  throw new AppError('BAD_SETTING', `${source.label} lacks "match": give a player's address, or a part of its name.`);
}

export const devices: Kind<DeviceRule[]> = {
  allowed: 'a list; each entry has "match" and the quirks to set',
  read(raw, source) {
    if (!Array.isArray(raw)) throw badValue(raw, source, this.allowed);
    return raw.map((entry, index) => readRule(entry, { ...source, label: `entry ${index + 1} of ${source.label}` }));
  },
};
