export interface Show {
  channel: string;
  startMs: number;
  endMs: number;
  title: string;
  /** Further children, as XML. */
  more?: string;
}

const stamp = (timeMs: number) => `${new Date(timeMs).toISOString().replace(/\D/g, '').slice(0, 14)} +0000`;

/** Each channel's id is its name. */
export function xmltvOf(shows: Show[]): string {
  const channels = [...new Set(shows.map(({ channel }) => channel))];
  return [
    '<?xml version="1.0" encoding="UTF-8"?>\n<tv>',
    ...channels.map((id) => `<channel id="${id}"><display-name>${id}</display-name></channel>`),
    ...shows.map(
      ({ channel, startMs, endMs, title, more = '' }) =>
        `<programme start="${stamp(startMs)}" stop="${stamp(endMs)}" channel="${channel}"><title>${title}</title>${more}</programme>`,
    ),
    '</tv>',
  ].join('\n');
}

export const episode = (number: number) => `<episode-num system="xmltv_ns">0.${number - 1}.</episode-num>`;
