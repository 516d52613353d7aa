import { once } from 'node:events';
import { mkdirSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { childrenNamed, parseXml } from '../support/checker/xml.js';
import { run } from '../support/programs.js';
import { scramble } from '../support/recordings/damage.js';
import { SMALL } from '../support/recordings/formats.js';
import { AUDIO_PID, makeRecording, VIDEO_PID } from '../support/recordings/make.js';
import { put } from '../support/requests.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { controlPoint, envelope, send } from './control-point.js';

const NAME = 'Tom & Jerry\'s <"den">\u0007';
const HOSTILE = 'Q&A <live> "now" &amp; \'then\' ]]>';
const SAMSUNG = { 'User-Agent': 'DLNADOC/1.50 SEC_HHP_[TV] UE40D7000/1.0' };
/** Oldest first. */
const FILES = [
  'Part 10.ts',
  'Ärger.ts',
  'Part 2.ts',
  'News/Monday.ts',
  'News/Late/Tuesday.ts',
  `${HOSTILE}\u0001\uffff.ts`,
];

let folder, server, tv, recording, options;

function add(name: string, bytes: Buffer, day = 20) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  utimesSync(path, new Date(Date.UTC(2020, 0, day, 12)), new Date(Date.UTC(2020, 0, day, 12)));
}

const idOf = async (title: string) => (await tv.search(`dc:title = "${title}"`)).objects[0].id;

beforeAll(async () => {
  folder = tempFolder('library');
  recording = await makeRecording({ ...SMALL, toSec: 3 });
  FILES.forEach((name, day) => add(name, recording, day + 1));
  add('Pay/Scrambled.ts', scramble(recording, [VIDEO_PID, AUDIO_PID]));
  const config = join(tempFolder(), 'settings.yaml');
  writeFileSync(config, 'devices:\n  - match: [Old Box, SEC_HHP_]\n    timeSeek: off\n    transformedFirst: on');
  options = { folders: [folder], args: ['--name', NAME, '--config', config] };
  server = await startServer(options);
  await server.item('Scrambled.ts', 'unplayable');
  tv = controlPoint(server);
});

describe('the device', () => {
  const description = async () =>
    childrenNamed(parseXml(String((await send(`${server.url}/dlna/description.xml`)).body)), 'device')[0];
  const field = (parent, name) => childrenNamed(parent, name)[0];

  it('gives its name as text, and icons of the sizes that it states', async () => {
    const device = await description();
    expect(field(device, 'friendlyName').text).toBe('Tom & Jerry\'s <"den"> ');
    expect(field(device, 'iconList').children).toHaveLength(4);
    for (const icon of field(device, 'iconList').children) {
      const { body, headers } = await send(server.url + field(icon, 'url').text);
      const probe = await run('ffprobe', ['-v', 'error', '-show_entries', 'stream=width', '-of', 'csv=p=0', '-'], {
        input: [body],
      });
      expect([headers['content-type'], String(probe.stdout).trim()]).toEqual([
        field(icon, 'mimetype').text,
        field(icon, 'width').text,
      ]);
    }
  });

  it('answers every action that its services describe, with the results in the described order', async () => {
    const given = {
      ObjectID: await idOf('Monday'),
      ContainerID: '0',
      BrowseFlag: 'BrowseMetadata',
      SearchCriteria: '*',
      SortCriteria: '',
    };
    const services = field(await description(), 'serviceList').children;
    expect(services).toHaveLength(3);
    for (const service of services) {
      const scpd = parseXml(String((await send(server.url + field(service, 'SCPDURL').text)).body));
      const variables = field(scpd, 'serviceStateTable').children.map((variable) => field(variable, 'name').text);
      for (const action of field(scpd, 'actionList').children) {
        const args = field(action, 'argumentList').children;
        const named = (direction) =>
          args.filter((arg) => field(arg, 'direction').text === direction).map((arg) => field(arg, 'name').text);
        expect(variables).toEqual(expect.arrayContaining(args.map((arg) => field(arg, 'relatedStateVariable').text)));
        const values = Object.fromEntries(named('in').map((name) => [name, given[name] ?? 0]));
        const call = envelope(field(action, 'name').text, values, field(service, 'serviceType').text);
        const { status, raw, ...results } = await tv.post(call, field(service, 'controlURL').text.split('/')[2]);
        expect([status, Object.keys(results)], raw).toEqual([200, named('out')]);
      }
    }
  });

  it('lists among its source protocols every profile that an item has', async () => {
    const call = envelope('GetProtocolInfo', {}, 'urn:schemas-upnp-org:service:ConnectionManager:1');
    const { Source } = await tv.post(call, 'ConnectionManager');
    const { resources } = await tv.describe(await idOf('Monday'));
    const offered = resources.map(({ mimeType, profile }) => `http-get:*:${mimeType}:DLNA.ORG_PN=${profile}`);
    expect(Source.split(',')).toEqual(expect.arrayContaining(offered));
  });
});

describe('Browse', () => {
  it('shows the folders as they are on disk, without what cannot be played', async () => {
    expect((await tv.browse('0')).titles).toEqual(['Folders', 'Recent', 'Continue watching']);
    expect(await tv.describe('0')).toMatchObject({ id: '0', parentID: '-1', childCount: '3' });
    const top = await tv.browse('folders');
    expect(top.titles).toEqual(['News', 'Ärger', 'Part 2', 'Part 10', `${HOSTILE}  `]);
    expect(top.objects[0]).toMatchObject({ kind: 'container', childCount: '2', parentID: 'folders' });
    expect((await tv.browse(top.objects[0].id)).titles).toEqual(['Late', 'Monday']);
  });

  it('escapes a title once for each layer, by name', async () => {
    const { raw } = await tv.browse('folders');
    expect(raw).toContain("Q&amp;amp;A &amp;lt;live&amp;gt; &amp;quot;now&amp;quot; &amp;amp;amp; 'then' ]]&amp;gt;");
    expect(raw).not.toContain('#');
  });

  it('lists the newest first under Recent, as references', async () => {
    const { objects, titles } = await tv.browse('recent', { StartingIndex: 1 });
    expect(titles).toEqual(['Tuesday', 'Monday', 'Part 2', 'Ärger', 'Part 10']);
    expect(objects[1]).toMatchObject({ refID: await idOf('Monday'), parentID: 'recent', date: '2020-01-04T11:59:57Z' });
    expect(await tv.describe(objects[1].id)).toEqual(objects[1]);
  });

  it('sorts and pages', async () => {
    const page = await tv.browse('folders', { SortCriteria: '-dc:title', StartingIndex: 1, RequestedCount: 3 });
    expect(page).toMatchObject({ titles: ['Part 10', 'Part 2', 'News'], NumberReturned: '3', TotalMatches: '5' });
    const byDate = await tv.browse('folders', { SortCriteria: '+upnp:class,+upnp:originalTrackNumber,+dc:date' });
    expect(byDate.titles.slice(0, 4)).toEqual(['News', 'Part 10', 'Ärger', 'Part 2']);
    expect(await tv.browse('folders', { StartingIndex: 99 })).toMatchObject({ NumberReturned: '0', TotalMatches: '5' });
  });

  it('gives only what the filter asks for', async () => {
    const id = await idOf('Monday');
    expect(
      Object.keys(await tv.describe(id, { Filter: '' }))
        .sort()
        .join(),
    ).toBe('class,id,kind,parentID,resources,restricted,title');
    const { resources, date, albumArtURI } = await tv.describe(id, { Filter: 'dc:date, res@size' });
    expect([date, albumArtURI, resources[0].size, resources[0].duration]).toEqual([
      expect.any(String),
      undefined,
      String(recording.length),
      undefined,
    ]);
  });

  it('names its resources by the address at which it was asked', async () => {
    const port = new URL(server.url).port;
    for (const [Host, expected] of [
      ['10.1.2.3:81', '10.1.2.3:81'],
      ['10.1.2.3', `10.1.2.3:${port}`],
    ]) {
      expect(new URL((await controlPoint(server, { Host }).browse('recent')).objects[0].resources[0].url).host).toBe(
        expected,
      );
    }
  });
});

describe('Search', () => {
  it.each([
    ['upnp:class derivedfrom "object.item.videoItem" and dc:title contains "PART"', ['Part 2', 'Part 10']],
    ['dc:title contains "arger" or upnp:artist contains "arger"', ['Ärger']],
    ['dc:title = "Monday" or dc:title contains "day" and dc:date > "2020-01-05"', ['Monday', 'Tuesday']],
    ['(dc:title = "Monday" or dc:title contains "day") and dc:date > "2020-01-05"', ['Tuesday']],
    ['dc:title contains "\\"now\\""', [`${HOSTILE}  `]],
    ['upnp:class derivedfrom "object.container" and @parentID != "0"', ['Late', 'News']],
    ['upnp:class derivedfrom "object.item.video"', []],
    ['dc:title contains "%" or dc:title = "x\' OR 1=1 --"', []],
  ])('finds %s', async (criteria, titles) => {
    expect(await tv.search(criteria, { SortCriteria: '+dc:title' })).toMatchObject({
      titles,
      TotalMatches: String(titles.length),
    });
  });

  it('keeps to the container that it is given, at any depth', async () => {
    const found = await tv.search('res@duration >= "0:00:02" and @refID exists false', {
      ContainerID: await idOf('News'),
    });
    expect(found.titles).toEqual(['Monday', 'Tuesday']);
  });
});

describe('players', () => {
  it("keep a Samsung's bookmark as the resume position, in the unit of each model", async () => {
    const [samsung, qled] = [SAMSUNG, { 'User-Agent': 'SEC_HHP_[TV] Samsung Q70 Series/1.0' }].map((headers) =>
      controlPoint(server, headers),
    );
    const id = await idOf('Monday');
    expect((await samsung.call('X_GetFeatureList')).FeatureList).toContain(
      '<container id="0" type="object.item.videoItem">',
    );
    await qled.call('X_SetBookmark', { CategoryType: 0, RID: 0, ObjectID: `recent-${id}`, PosSecond: 2000 });
    expect(await server.json(`/api/items/${id}`)).toMatchObject({ resumeSec: 2 });
    expect((await samsung.browse('continue')).objects).toMatchObject([
      { refID: id, dcmInfo: expect.stringMatching(/BM=2$/) },
    ]);
    expect((await qled.describe(id)).dcmInfo).toMatch(/BM=2000$/);
    expect(await tv.describe(id)).not.toHaveProperty('dcmInfo');
    await samsung.call('X_SetBookmark', { ObjectID: id, PosSecond: 3 });
    expect((await tv.browse('continue')).titles).toEqual([]);
  });

  it("are treated as the user's own rules say, in the listing and the headers alike", async () => {
    const box = { 'User-Agent': 'old box 1.0' };
    const id = await idOf('Monday');
    const [first, second] = (await controlPoint(server, box).describe(id)).resources;
    expect([first.features, second.features]).toEqual([
      expect.stringMatching(/AVC_TS_NA_ISO;DLNA.ORG_PS.*CI=1/),
      expect.stringContaining('OP=01'),
    ]);
    const asking = { 'getcontentFeatures.dlna.org': 1 };
    expect((await send(second.url, { ...box, ...asking }, 'HEAD')).headers['contentfeatures.dlna.org']).toBe(
      second.features,
    );
    const seek = { 'TimeSeekRange.dlna.org': 'npt=1-' };
    expect((await send(second.url, { ...box, ...seek }, 'HEAD')).status).toBe(406);
    expect(
      (await send(second.url, { ...SAMSUNG, ...seek, 'transferMode.dlna.org': 'Interactive' }, 'HEAD')).status,
    ).toBe(200);
  });

  it("get Sony's own profile name if they are a Bravia", async () => {
    const bravia = controlPoint(server, {
      'X-AV-Client-Info': 'av=5.0; cn="Sony Corporation"; mn="BRAVIA KDL-40EX503";',
    });
    const { resources } = await bravia.describe(await idOf('Monday'));
    expect(resources.find(({ url }) => url.endsWith('transformed.ts')).profile).toBe('AVC_TS_HD_50_AC3_ISO');
  });
});

describe('a subscriber', () => {
  const events = (headers, method = 'SUBSCRIBE') => send(`${server.url}/dlna/ContentDirectory/events`, headers, method);

  async function subscribe() {
    const received = [];
    const listener = createServer(async (request, response) => {
      const properties = parseXml(await text(request)).children.map(({ children: [{ name, text }] }) => [name, text]);
      received.push({ method: request.method, ...request.headers, ...Object.fromEntries(properties) });
      response.end();
    });
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void listener.close());
    const { headers } = await events({
      NT: 'upnp:event',
      CALLBACK: `<http://127.0.0.1:${listener.address().port}/tv>`,
      TIMEOUT: 'Second-300',
    });
    await expect.poll(() => received).not.toHaveLength(0);
    return { received, headers };
  }

  it('is told when a transformation is switched, and finds other resources', async () => {
    const id = await idOf('Part 2');
    const { received, headers } = await subscribe();
    const { Id } = await tv.call('GetSystemUpdateID');
    expect(headers.timeout).toBe('Second-300');
    expect(received[0]).toMatchObject({
      method: 'NOTIFY',
      nts: 'upnp:propchange',
      sid: headers.sid,
      seq: '0',
      SystemUpdateID: Id,
    });
    const profiles = async () => (await tv.describe(id)).resources.map(({ profile }) => profile).slice(3, -2);
    expect(await profiles()).toEqual(['AVC_TS_NA_ISO', 'DASH_AVC_MP4', 'DASH_AVC_TS_ISO', 'DASH_AVC_TS_SD_ISO']);

    await put(server, `/api/items/${id}/transformations`, { ids: [211] });
    await expect.poll(() => received.at(-1).SystemUpdateID).not.toBe(Id);
    expect(received.at(-1).ContainerUpdateIDs).toContain(`folders,${(await tv.browse('folders')).UpdateID}`);
    expect(await profiles()).toEqual(['DASH_AVC_TS_ISO']);
    expect((await send(`${server.url}/dlna/media/${id}/transformed.ts`)).status).toBe(404);
  });

  it('renews and ends its subscription, and is refused anything else', async () => {
    const { sid } = (await subscribe()).headers;
    expect((await events({ SID: sid, TIMEOUT: 'Second-infinite' })).rawHeaders).toEqual(
      expect.arrayContaining(['SID', sid, 'Second-1800']),
    );
    expect((await events({ SID: sid, NT: 'upnp:event' })).status).toBe(400);
    expect((await events({ SID: sid }, 'UNSUBSCRIBE')).status).toBe(200);
    const refused = [{ SID: sid }, {}, { NT: 'upnp:event' }, { NT: 'upnp:event', CALLBACK: '<http://127.0.0.2:1/>' }];
    for (const headers of refused) expect((await events(headers)).status, JSON.stringify(headers)).toBe(412);
  });
});

describe('the tree', () => {
  it('follows files that come, move and go, and keeps no empty folder', async () => {
    const news = await idOf('News');
    const tuesday = await idOf('Tuesday');
    const before = await tv.browse(news);
    add('Films/New.ts', Buffer.concat([recording, recording]));
    renameSync(join(folder, 'News/Late/Tuesday.ts'), join(folder, 'Films/Tuesday.ts'));
    rmSync(join(folder, 'Ärger.ts'));
    await expect.poll(async () => (await tv.browse('folders')).titles.slice(0, 3)).toEqual(['Films', 'News', 'Part 2']);
    await expect
      .poll(async () => (await tv.browse(await idOf('Films'))).objects)
      .toMatchObject([{ title: 'New' }, { id: tuesday }]);
    const after = await tv.browse(news);
    expect(after.titles).toEqual(['Monday']);
    expect(Number(after.UpdateID)).toBeGreaterThan(Number(before.UpdateID));
    expect((await tv.browse('recent')).titles[0]).toBe('New');
  });

  it('keeps its UUID and its ids over a restart', async () => {
    const identity = async () => [
      /uuid:[\w-]{36}/.exec(String((await send(`${server.url}/dlna/description.xml`)).body))[0],
      await idOf('News'),
    ];
    const before = await identity();
    await server.stop();
    server = await startServer({ ...options, data: server.dataDir });
    tv = controlPoint(server);
    expect(await identity()).toEqual(before);
  });
});
