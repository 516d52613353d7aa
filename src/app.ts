import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { Applications } from './access/applications.js';
import { loadAdminToken } from './access/admin-token.js';
import { Audience } from './common/audience.js';
import { waitAtMost, type Clock } from './common/clock.js';
import { digest } from './common/digest.js';
import type { Log } from './common/log.js';
import { registerMediaMenu } from './console/menus/media.js';
import { registerPlatformMenu } from './console/menus/platform.js';
import { registerRecordingMenu } from './console/menus/recording.js';
import { registerStorageMenu } from './console/menus/storage.js';
import { registerTimeShiftMenu } from './console/menus/time-shift.js';
import { ConsoleServer } from './console/server.js';
import { lockDataFolder, openDatabase, type Database } from './database/database.js';
import { preference } from './database/preferences.js';
import { registerHomeNetworkMenu } from './dlna/console-menu.js';
import { DlnaServer } from './dlna/dlna.js';
import { Discovery } from './dlna/ssdp/discovery.js';
import { Dvr } from './dvr/dvr.js';
import { EncoderChoice } from './engine/ffmpeg/encoding/encoder-choice.js';
import { LocalEncoder } from './engine/ffmpeg/encoding/local-encoder.js';
import { ENCODING_VERSION } from './engine/ffmpeg/encoding/run.js';
import { EncoderSlots } from './engine/ffmpeg/encoding/slots.js';
import { encodeSpeeds } from './engine/ffmpeg/encoding/speed.js';
import { inspectFfmpeg, type FfmpegAbilities } from './engine/ffmpeg/inspect.js';
import { ffmpegOptionsOf, type FfmpegOptions } from './engine/ffmpeg/process.js';
import { DiskCache } from './engine/segments/disk-cache.js';
import { PresentationCache } from './engine/segments/presentation/presentation-cache.js';
import { Posters } from './engine/segments/previews/posters.js';
import { Prewarmer } from './engine/segments/prewarmer.js';
import { ParameterSetBook } from './engine/segments/scheduling/parameter-sets.js';
import { segmentOfKey } from './engine/segments/scheduling/track-job.js';
import { SegmentMaker } from './engine/segments/segment-maker.js';
import { tryVideoEncoder } from './engine/segments/trial/encoder-trial.js';
import { INDEX_VERSION } from './engine/timeline/indexing/stream-index.js';
import { listTransformations } from './engine/transform/transformations.js';
import type { DispatcherParts } from './engine/workers/server-side/dispatcher.js';
import { TICKS_PER_SEC } from './formats/mpegts/timestamps.js';
import { Guide } from './guide/guide.js';
import { cannotListen, tryPort } from './http/port.js';
import { createHttpServer } from './http/server.js';
import type { Services } from './http/services.js';
import { Library } from './library/library.js';
import { SampleRecording } from './library/sample.js';
import type { BufferQuota } from './live/buffer/buffer-space.js';
import { Live } from './live/live.js';
import { sourceOpener } from './live/sources/open-source.js';
import type { Settings } from './settings/settings.js';
import { Activity } from './status/activity.js';
import { Storage } from './storage/storage.js';

export interface App {
  port: number;
  itemCount(): number;
  channelCount(): number;
  /** Resolves when every file in the library is listed. */
  scanned: Promise<void>;
  close(): Promise<void>;
}

/** Registers a part to be closed when the server stops, and returns it. */
type Own = <Part extends { close(): unknown }>(part: Part) => Part;

/**
 * The server waits this long for the first scan, so that its first answers list the whole library. A very large library
 * must not keep it from starting.
 */
const FIRST_SCAN_PATIENCE_MS = 15_000;

/**
 * The server waits this long for the channel lists and the guide to be read. After the first start it has stored
 * copies, which it serves if the reading takes longer.
 */
const LINEUP_PATIENCE_MS = 5000;

interface EngineParts extends Pick<Services, 'settings' | 'audience' | 'library' | 'clock'> {
  database: Database;
  cache: DiskCache;
  edition: string;
  ffmpeg: FfmpegOptions;
  ffmpegAbilities: FfmpegAbilities;
  slots: EncoderSlots;
  log: Log;
}

type Television = Pick<Services, 'live' | 'guide' | 'storage' | 'dvr'>;

function wireLive(parts: EngineParts, bufferQuota: BufferQuota, own: Own): Live {
  const { settings, library, cache, ffmpeg, database, clock, log } = parts;
  const openSource = sourceOpener(ffmpeg, settings.host);
  const transformations = library.switches;
  const live = own(new Live({ settings, transformations, openSource, bufferQuota, database, clock, log }));
  live.events.on('expired', (contentId, beforeTicks) => {
    const firstKeptSegment = beforeTicks / TICKS_PER_SEC / settings.segmentSeconds;
    cache.drop((owner, key) => owner === contentId && segmentOfKey(key) < firstKeptSegment);
  });
  return live;
}

/** Each part builds on those before it: storage, live TV, the guide, and the DVR. */
async function wireTelevision(parts: EngineParts, own: Own): Promise<Television> {
  const storage = new Storage(parts);
  const live = wireLive(parts, storage.space, own);
  const guide = own(new Guide({ ...parts, live }));
  // Storage must close before live TV. Without the buffers to shrink, it could delete a recording for space instead.
  own(storage);
  await Promise.all([storage.start(), guide.sources.deleteStaleFiles()]);
  const dvr = own(new Dvr({ ...parts, live, guide, storage }));
  // Storage knows these parts only through the interfaces in storage/reclaimable.ts, and so imports none of them.
  storage.space.register({ cache: parts.cache, buffers: live.tuners.space, expiredRecordings: dvr.retention });
  await dvr.start();
  return { live, guide, storage, dvr };
}

/** Connects to the workers. Without a Redis URL, the Redis client is not even loaded. */
async function wireWorkers(parts: DispatcherParts, url: string | undefined, own: Own): Promise<Services['workers']> {
  if (url === undefined) return undefined;
  const { Dispatcher } = await import('./engine/workers/server-side/dispatcher.js');
  return own(new Dispatcher(url, parts));
}

async function wireEngine(
  parts: EngineParts,
  own: Own,
): Promise<Omit<Services, keyof EngineParts | keyof Television | 'applications' | 'activity'>> {
  const { settings, library, cache, edition, ffmpeg, ffmpegAbilities, clock, log } = parts;
  const { preferredLanguages, cacheSizeBytes, segmentSeconds: segmentSec, deinterlace: deinterlacing } = settings;
  const encoder = own(new LocalEncoder(ffmpeg, parts.slots));
  const encoderChoice = new EncoderChoice(log);
  await encoderChoice.choose(settings.encoder, (name) => tryVideoEncoder(ffmpeg, name));
  const speeds =
    settings.renditions === 'all' ? {} : await encodeSpeeds(settings, ffmpegAbilities, encoderChoice.current, log);
  const parameterSets = own(new ParameterSetBook({ encoder, slots: parts.slots, cache }));
  const machine = { local: encoder, canToneMap: ffmpeg.hasZscale, encoder: () => encoderChoice.current };
  const workers = await wireWorkers({ ...machine, parameterSets, settings, clock, log }, settings.redis, own);
  const slots = workers?.slots ?? parts.slots;
  const presentations = new PresentationCache({
    edition,
    segmentSec,
    preferredLanguages,
    deinterlacing,
    encoderChoice,
    get speeds() {
      return workers?.speedsWith(speeds) ?? speeds;
    },
  });
  const segmentMaker = own(
    new SegmentMaker({ encoder: workers ?? encoder, encoderChoice, parameterSets, slots, cache, clock, log }),
  );

  const likely = (): ReturnType<Library['likely']> => library.likely(settings.preparedItems);
  const prewarmer = own(
    new Prewarmer({ likely, presentations, segmentMaker, cache, cacheSizeBytes, slots, clock, log }),
  );
  parts.audience.events.on('demand', () => prewarmer.postpone());
  library.events.on('event', () => prewarmer.reconsider());
  prewarmer.reconsider();
  return { encoder, workers, presentations, segmentMaker, prewarmer, posters: new Posters(ffmpeg, parts.slots, cache) };
}

/** Gives the console the menu of each part, and starts it. */
function wireConsole(services: Services, token: string, discovery: Discovery | undefined, own: Own): Promise<void> {
  const server = own(new ConsoleServer({ ...services, token }));
  const menus = [
    registerPlatformMenu,
    registerMediaMenu,
    registerRecordingMenu,
    registerTimeShiftMenu,
    registerStorageMenu,
  ];
  for (const register of menus) register(server.menu, services);
  registerHomeNetworkMenu(server.menu, services, discovery);
  return server.start();
}

async function wire(settings: Settings, log: Log, clock: Clock, own: Own): Promise<Omit<App, 'close'>> {
  const { data, port } = settings;
  const host = await tryPort(port, settings.host, '--port');
  const ffmpegAbilities = await inspectFfmpeg(settings);
  const { version, hasZscale } = ffmpegAbilities;
  const ffmpeg = ffmpegOptionsOf(settings, ffmpegAbilities, clock);
  const slots = new EncoderSlots(settings.maxEncoders);

  own(lockDataFolder(data));
  const token = await loadAdminToken(data, settings.token);
  const database = own(openDatabase(data));
  const sample = own(new SampleRecording(data, ffmpeg, slots));
  const transformations = listTransformations(settings.transformations);
  const folders = { folders: settings.folders, dataFolder: data, rescanMs: settings.rescanSeconds * 1000 };

  // The edition stands for everything that decides a segment's bytes. Cached segments of another edition are not used.
  const versions = [ENCODING_VERSION, INDEX_VERSION, version, hasZscale];
  const edition = digest([...versions, settings.segmentSeconds, settings.deinterlace, settings.transformations]);
  const cache = own(
    await DiskCache.open({ folder: join(data, 'cache'), edition, maxBytes: settings.cacheSizeBytes, clock, log }),
  );
  const audience = new Audience(clock);
  const library = own(new Library({ ...folders, transformations, sample, audience, database, clock, log }));
  const contentIds = library.contentIds();
  cache.drop((owner) => !contentIds.has(owner));
  library.events.on('contentDropped', (contentId) => cache.drop((owner) => owner === contentId));

  const parts = { settings, audience, library, database, cache, edition, ffmpeg, ffmpegAbilities, slots, clock, log };
  const television = await wireTelevision(parts, own);
  const { live, guide } = television;
  const scanned = library.start();
  const listed = waitAtMost(clock, LINEUP_PATIENCE_MS, Promise.all([live.lineup.refresh(), guide.sources.refresh()]));
  const applications = new Applications(database);
  const observed = { settings, audience, library, cache, clock, log, ...television, ...(await wireEngine(parts, own)) };
  const services = { ...observed, applications, activity: own(new Activity(observed)) };
  const dlna = own(new DlnaServer(services, database, log));
  const http = own(await createHttpServer(services, { token, usedLinks: preference(database, 'usedSignInLinks') }));
  await dlna.registerRoutes(http);
  await Promise.all([listed, waitAtMost(clock, FIRST_SCAN_PATIENCE_MS, scanned)]);
  await http.ready();
  await http.listen({ port, host }).catch((error: unknown) => Promise.reject(cannotListen(port, '--port', error)));
  const listening = { host, port: (http.server.address() as AddressInfo).port };
  if (services.workers) services.workers.port = listening.port;
  const discovery = settings.discovery
    ? own(new Discovery({ ...listening, targets: dlna.targets, settings, clock, log }))
    : undefined;
  await Promise.all([discovery?.start(), wireConsole(services, token, discovery, own)]);
  const counts = { itemCount: () => library.records().length, channelCount: () => live.lineup.channels.size };
  return { port: listening.port, ...counts, scanned };
}

/** Wires the parts together and starts them. They close in reverse order, also when one fails to start. */
export async function startApp(settings: Settings, { log, clock }: { log: Log; clock: Clock }): Promise<App> {
  const parts: { close(): unknown }[] = [];
  const close = async (): Promise<void> => {
    for (const part of parts.splice(0).reverse()) await part.close();
  };
  const own: Own = (part) => {
    parts.push(part);
    return part;
  };
  try {
    const app = await wire(settings, log, clock, own);
    return { ...app, close };
  } catch (error) {
    await close();
    throw error;
  }
}
