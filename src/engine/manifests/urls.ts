import type { Presentation } from '../segments/presentation/presentation.js';
import type { Container } from '../transform/profiles.js';

const commonQueryOf = ({ generation, item }: Presentation): string =>
  `?v=${generation}${item.live?.contextId ? `&context=${item.live.contextId}` : ''}`;

/** The query that ends every URL in a manifest. Its values are hex digits and track ids, which need no escaping. */
export function queryOf(presentation: Presentation): string {
  return commonQueryOf(presentation) + (presentation.burn ? `&burn=${presentation.burn.id}` : '');
}

/** The query for subtitle URLs. Subtitles follow the clock of the media that they go with, and TS has its own clock. */
export function textQueryOf(presentation: Presentation, container: Container): string {
  return commonQueryOf(presentation) + (container === 'ts' ? '&clock=ts' : '');
}
