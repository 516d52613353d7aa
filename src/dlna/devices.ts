/** How players differ. docs/reference/dlna.md says what each quirk does, and which players have been tried. */
import type { DeviceRule, Quirks } from '../settings/devices.js';

const STANDARD: Quirks = {
  timeSeek: true,
  trickPlay: true,
  unadvertisedSeek: false,
  interactiveVideo: false,
  transformedFirst: false,
  manifests: true,
  braviaProfiles: false,
  bookmarks: 'none',
};

export const KNOWN_DEVICES: DeviceRule[] = [
  { match: ['SEC_HHP_[TV] Samsung Q'], bookmarks: 'milliseconds' },
  { match: ['SEC_HHP_', 'samsung'], bookmarks: 'seconds', interactiveVideo: true, unadvertisedSeek: true },
  { match: ['LGE_DLNA_SDK'], manifests: false },
  { match: ['BRAVIA'], braviaProfiles: true },
  { match: ['Windows-Media-Player', 'Microsoft-DLNA'], manifests: false },
  { match: ['VLC'], manifests: false },
  { match: ['Kodi', 'Platinum/'], unadvertisedSeek: true },
];

export interface DeviceSigns {
  address: string | undefined;
  /** The values of the headers in which the player names itself. */
  names: string;
}

/**
 * Gives a player's quirks. Each comes from the first matching rule that sets it, and the user's own rules come first.
 */
export function quirksOf({ address, names }: DeviceSigns, ownRules: DeviceRule[]): Quirks {
  const lowerNames = names.toLowerCase();
  const fits = (sign: string): boolean => sign === address || lowerNames.includes(sign.toLowerCase());
  const rules = [...ownRules, ...KNOWN_DEVICES].filter(({ match }) => match.some(fits));
  return rules.reduceRight<Quirks>((quirks, { match, ...set }) => ({ ...quirks, ...set }), STANDARD);
}
