import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { PAL } from '../support/recordings/formats.js';
import { writeRecording } from '../support/recordings/make.js';
import { listenToEvents, outcome, put, textOf } from '../support/requests.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';

let original: string;

beforeAll(async () => {
  original = await writeRecording(tempFolder(), 'pal.ts', { ...PAL, toSec: 1 });
});

async function setUp(args: string[] = []) {
  const folder = tempFolder();
  copyFileSync(original, join(folder, 'first.ts'));
  const server = await startServer({ folders: [folder], args });
  const item = await server.item('first.ts');
  const { items: all } = await server.json('/api/transformations');
  const idOf = (target: string, height: number, source = 'MPEG_TS_SD_EU_ISO') =>
    all.find((each) => each.sourceProfile === source && each.transformedProfile === target && each.height === height)
      .id;
  return { folder, server, item, all, idOf, stream: `/stream/${item.id}` };
}

const renditionsIn = (playlist: string) => [...playlist.matchAll(/^([\w-]+)\//gm)].map(([, name]) => name);

describe('transformations', () => {
  it('are listed without reference to an item, and are all on at first', async () => {
    const { server, item, all } = await setUp();
    expect(all[0]).toEqual({
      id: 101,
      sourceProfile: 'MPEG_TS_NA_ISO',
      transformedProfile: 'DASH_AVC_MP4',
      bitrate: 800,
      width: 640,
      height: 360,
      progressive: true,
    });
    const { items: groups } = await server.json('/api/transformations/by-source');
    expect(groups.flatMap((group) => group.transformations)).toEqual(all);
    expect(JSON.stringify(all)).not.toContain('DTCP_');
    expect(item.profiles).toEqual([
      { id: 'MPEG_TS_SD_EU_ISO', requiresTransform: false },
      ...['AVC_TS_NA_ISO', 'DASH_AVC_MP4', 'DASH_AVC_TS_ISO', 'DASH_AVC_TS_SD_ISO'].map((id) => ({
        id,
        requiresTransform: true,
      })),
    ]);
  });

  it('leave the manifests when off, even with their segments cached, and stay off over a restart', async () => {
    const { folder, server, item, idOf, stream } = await setUp();
    expect(await outcome(server, `${stream}/576p/0.ts`)).toBe('200');
    await put(server, `/api/items/${item.id}/transformations`, { ids: [idOf('DASH_AVC_MP4', 360)] });
    await server.stop();
    const again = await startServer({ folders: [folder], data: server.dataDir });
    expect(renditionsIn(await textOf(again, `${stream}/master.m3u8`))).toEqual(['360p']);
    for (const path of ['manifest.mpd', 'smooth.ism/Manifest']) {
      expect(await textOf(again, `${stream}/${path}`)).not.toContain('"576"');
    }
    for (const path of ['576p/0.m4s', '576p/init.mp4', '576p/0.ts', '360p/0.ts', 'ts.m3u8', 'ts.mpd']) {
      expect(await outcome(again, `${stream}/${path}`), path).toBe('404 TRANSFORMATION_OFF');
    }
    expect(await outcome(again, `${stream}/360p/0.m4s`)).toBe('200');
    const { profiles, links } = await again.item('first.ts');
    expect(profiles.map(({ id }) => id)).toEqual(['MPEG_TS_SD_EU_ISO', 'DASH_AVC_MP4']);
    expect(Object.keys(links)).toEqual(['hls', 'dash', 'smooth', 'native']);
    expect(await outcome(again, `/api/items/${item.id}/segmentation?profile=DASH_AVC_TS_ISO`)).toBe(
      '400 PROFILE_NOT_SUPPORTED',
    );
  });

  it('each give a ready or a failed event, and an unknown one changes nothing', async () => {
    const { server, item, idOf, stream } = await setUp();
    const events = await listenToEvents(server);
    const ids = [
      idOf('DASH_AVC_MP4', 360, 'MPEG_TS_NA_ISO'),
      idOf('DASH_AVC_MP4', 720),
      idOf('DASH_AVC_TS_SD_ISO', 576),
    ];
    await put(server, `/api/items/${item.id}/transformations`, { ids });
    const failed = { type: 'transformation-failed', itemId: item.id, reason: 'NONMATCHING_INPUT_PROFILE' };
    await expect
      .poll(() => events.filter(({ transformationId }) => transformationId))
      .toMatchObject([
        { ...failed, transformationId: ids[0] },
        { ...failed, transformationId: ids[1] },
        { type: 'transformation-ready', itemId: item.id, transformationId: ids[2] },
      ]);
    const refusal = await put(server, `/api/items/${item.id}/transformations`, { ids: [ids[0], 999] });
    expect([refusal.status, (await refusal.json()).code]).toEqual([400, 'UNKNOWN_TRANSFORMATION']);
    expect(renditionsIn(await textOf(server, `${stream}/ts.m3u8`))).toEqual(['576p']);
  });

  it('are set for all present items, or as the default for new ones, and neither touches the other', async () => {
    const { folder, server, item, idOf } = await setUp();
    const onFor = async ({ id }) =>
      (await server.json(`/api/items/${id}/transformations`)).items.map((each) => each.id);
    const low = idOf('DASH_AVC_MP4', 360);
    const sd = idOf('DASH_AVC_MP4', 576);
    await put(server, '/api/items/transformations', { ids: [sd] });
    await put(server, '/api/transformations/default', { ids: [low] });
    copyFileSync(original, join(folder, 'second.ts'));
    expect([await onFor(item), await onFor(await server.item('second.ts'))]).toEqual([[sd], [low]]);
  });

  it("include the user's own from the settings file", async () => {
    const config = join(tempFolder(), 'settings.yaml');
    const own = 'id: 1000, transformedProfile: DASH_AVC_TS_ISO, bitrate: 256, width: 352, height: 288';
    writeFileSync(config, `transformations:\n  - { ${own} }\n`);
    const { server, all, stream } = await setUp(['--config', config]);
    expect(all.at(-1)).toMatchObject({ id: 1000, sourceProfile: '*', bitrate: 256 });
    expect(await textOf(server, `${stream}/ts.m3u8`)).toContain('RESOLUTION=352x198');
    expect(await outcome(server, `${stream}/198p/0.ts`)).toBe('200');
  });
});
