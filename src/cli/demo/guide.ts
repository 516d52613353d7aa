/** The programmes of the demo's channels. */
import { create } from 'xmlbuilder2';

type Show = [title: string, minutes: number, description: string];

/** The shows of each channel, which it repeats in this order all day. */
const SHOWS: Show[][] = [
  [
    ['Colour Bars Tonight', 30, 'All six colours, in their usual order.'],
    ['The Diagonal', 60, 'A line crosses the screen, and comes back changed.'],
    ['Weather', 15, 'Bright at first, then magenta.'],
    ['Squares & Circles', 45, 'Two shapes share a small picture.'],
  ],
  [
    ['Counting Upwards', 45, 'It picks up where it left off.'],
    ['The Seconds', 15, 'Sixty of them, again and again.'],
    ['Number of the Day', 90, 'Find out whether it is odd or even.'],
  ],
  [
    ['One Note', 60, 'Music at 392 hertz.'],
    ['The Beep Hour', 60, 'Once a second, without fail.'],
  ],
];

const MINUTE_MS = 60_000;
const HOUR_MS = 3_600_000;
const GUIDE_HOURS = 3 * 24;

const stamp = (timeMs: number): string => new Date(timeMs).toISOString().replace(/\D/g, '').slice(0, 12);

/** Writes an XMLTV guide that begins a few hours before `startedMs`. */
export function demoGuide(channelNames: string[], startedMs: number): string {
  const tv = create({ version: '1.0', encoding: 'UTF-8' }).ele('tv');
  const fromMs = (Math.floor(startedMs / HOUR_MS) - 2) * HOUR_MS;
  channelNames.forEach((name, id) => tv.ele('channel', { id }).ele('display-name').txt(name));
  for (const [channel, shows] of SHOWS.entries()) {
    let startMs = fromMs;
    for (let turn = 0; startMs < fromMs + GUIDE_HOURS * HOUR_MS; turn++) {
      const [title, minutes, description] = shows[turn % shows.length];
      const programme = tv.ele('programme', {
        channel,
        start: stamp(startMs),
        stop: stamp((startMs += minutes * MINUTE_MS)),
      });
      programme.ele('title').txt(title).up().ele('desc').txt(description);
      programme.ele('episode-num', { system: 'xmltv_ns' }).txt(`0.${Math.floor(turn / shows.length) % 4}.`);
    }
  }
  return tv.end();
}
