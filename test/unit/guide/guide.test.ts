import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CHECK_EVERY_MS } from '../../../src/live/lists/refresher.js';
import { at, dvrRig, HOUR } from '../dvr/rig.js';

const ALWAYS = { fromMs: 0, toMs: Number.MAX_SAFE_INTEGER };
const titlesOf = ({ guide, channel }, name: string) =>
  guide.programmes(channel(name).id, ALWAYS).map(({ title }) => title);

describe('the guide', () => {
  it('finds a channel by its id before its name, and ends a programme with no stop at the next one', async () => {
    const list = '#EXTINF:-1 tvg-id="A.example",Zwei\nhttp://127.0.0.1:9/a\n#EXTINF:-1,ZWEI\nhttp://127.0.0.1:9/b\n';
    const rig = await dvrRig({ list });
    const show = (channel: string, hour: string, more = '') =>
      `<programme channel="${channel}" start="20260101${hour}00"><title>${channel}</title>${more}</programme>`;
    const shows = [
      show('a.example', '03', '<length units="minutes">20</length>'),
      show('a.example', '00'),
      show('a.example', '00'),
      show('b', '00'),
    ];
    writeFileSync(
      join(rig.data, 'guide.xml'),
      `<tv><channel id="b"><display-name>Zwei</display-name></channel>${shows.join('')}</tv>`,
    );
    await rig.guide.sources.refresh('all');
    expect([titlesOf(rig, 'Zwei'), titlesOf(rig, 'ZWEI')]).toEqual([['a.example', 'a.example'], ['b']]);
    expect(rig.guide.nowAndNext(rig.channel('Zwei').id)).toMatchObject({
      now: { endMs: at(3 * HOUR) },
      next: { endMs: at(3 * HOUR + 1200) },
    });
  });

  it('is paged across channels, and searched by title', async () => {
    const { setGuide, guide, live } = await dvrRig();
    await setGuide(
      ['One', 'Three'].flatMap((name) => [0, 1, 2].map((hour) => [name, hour * HOUR, HOUR, `${name} Télé ${hour}`])),
    );
    const page = async (query: object, offset: number) => {
      const { total, items } = await guide.page(
        [...live.lineup.channels.keys()],
        { ...ALWAYS, ...query },
        { offset, limit: 2 },
      );
      return [total, ...items.map(({ title }) => title)];
    };
    expect(await page({}, 2)).toEqual([6, 'One Télé 2', 'Three Télé 0']);
    expect(await page({ words: ['tele', 'three'], fromMs: at(HOUR) }, 0)).toEqual([2, 'Three Télé 1', 'Three Télé 2']);
  });

  it('stays as it was when its file goes bad, also over a restart, and follows the file once that is mended', async () => {
    const rig = await dvrRig();
    const path = join(rig.data, 'guide.xml');
    await rig.setGuide([['One', 0, HOUR, 'Old']]);
    for (const [content, fault] of [
      ['<tv></tv>', /no programme/],
      ['<tv><programme', /cut short/],
    ]) {
      writeFileSync(path, content);
      await rig.guide.sources.refresh('all');
      expect([rig.guide.sources.all[0].fault, titlesOf(rig, 'One')]).toEqual([expect.stringMatching(fault), ['Old']]);
    }
    const later = await rig.restart();
    await later.guide.sources.refresh();
    expect(titlesOf(later, 'One')).toEqual(['Old']);
    writeFileSync(
      path,
      '<tv><channel id="1"><display-name>One</display-name></channel><programme channel="1" start="2026010100"><title>New</title></programme></tv>',
    );
    await later.clock.advance(CHECK_EVERY_MS);
    await expect.poll(() => titlesOf(later, 'One')).toEqual(['New']);
  });
});
