import type { Presentation } from '../segments/presentation.js';

/** What every URL in a manifest ends in. Its parts are hex digits and track ids, which need no escaping. */
export function queryOf({ generation, burn }: Presentation): string {
  return `?v=${generation}${burn ? `&burn=${burn.id}` : ''}`;
}

/** Subtitles are tied to the clock of the media that they go with, and TS has its own. */
export function textQueryOf({ generation }: Presentation, container: 'mp4' | 'ts'): string {
  return `?v=${generation}${container === 'ts' ? '&clock=ts' : ''}`;
}
