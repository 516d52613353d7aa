/** The sync words of the codecs that are recognised but not played, as the first bytes of a PES payload in hex. */
const SYNC_WORDS: [codec: string, pattern: RegExp][] = [
  ['MPEG audio layer I', /^fff[67ef][1-9a-e]/],
  ['AC-4', /^ac4[01]/],
  ['MPEG-H', /^c001a5/],
  ['Dolby TrueHD', /^.{8}f8726fba/],
  ['DTS-UHD', /^(40411bf2|71c442e8)/],
];

/** The name of the codec that a payload starts with, if it is one that Hearthcast cannot play. */
export function sniffUnsupportedAudio(payload: Buffer): string | undefined {
  const start = payload.toString('hex', 0, 8);
  return SYNC_WORDS.find(([, pattern]) => pattern.test(start))?.[0];
}
