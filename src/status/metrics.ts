/** The server's figures, for Prometheus. */
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { VERSION } from '../common/version.js';
import { LEAF_STATES } from '../dvr/requests/states.js';
import { tunerPoolsOf, type Activity, type Observed } from './activity.js';

type Counted = { labels: Record<string, string>; count: number };
type Reading = number | [labels: Record<string, string>, value: number][];

/**
 * Counts of replies by status and kind. They are kept outside the registry, so that a server that nobody scrapes never
 * loads the registry.
 */
export type ReplyCounts = Map<string, Counted>;

function readings(
  { library, live, dvr, storage, segmentMaker, encoder, workers, cache }: Observed,
  activity: Activity,
): Record<string, [help: string, read: () => Reading]> {
  const { volumes, space, devices } = storage;
  const byDevice = (read: (device: (typeof devices)[number]) => number): Reading =>
    devices.map((device) => [{ device: device.setting.name }, read(device)]);
  const byVolume = (read: (volume: (typeof volumes.all)[number]) => number): Reading =>
    volumes.all.map((volume) => [{ volume: volume.name, id: volume.id }, read(volume)]);
  const speeds = (): number[] => segmentMaker.runs().flatMap(({ speed }) => speed ?? []);
  return {
    info: ["The server's version, as a label. The value is always 1", () => [[{ version: VERSION }, 1]]],
    library_items: ['Items in the library', () => library.records().length],
    library_indexing_files: ['Files that are waiting to be indexed', () => library.progress().indexingCount],
    viewers: ['Players that are watching something', () => activity.viewers().length],
    encoders: ['Encoder processes at work', () => encoder.processes.size],
    encoder_slowest_speed_ratio: [
      'Speed of the slowest encoder run, as a multiple of real time',
      () => (speeds().length > 0 ? Math.min(...speeds()) : NaN),
    ],
    ...(workers && {
      redis_connected: ['1 if Redis can be reached', () => Number(workers.isConnected)],
      workers: [
        'Workers that are reporting in, and are not resting after a failure',
        () => workers.roster.awake.length,
      ],
      worker_runs: [
        'Encoder runs that the worker is working on',
        () => workers.roster.report().map(({ name, id, runs }) => [{ worker: name, id }, runs]),
      ],
    }),
    cache_bytes: ['Size of the segment cache', () => cache.sizeBytes],
    channels: ['Channels in the line-up', () => live.lineup.channels.size],
    tuners: ['Tuners of all sources', () => tunerPoolsOf(live).reduce((sum, { count }) => sum + count, 0)],
    tuners_in_use: ['Tuners that are on a channel', () => tunerPoolsOf(live).flatMap(({ tuned }) => tuned).length],
    timeshift_bytes: ['Size of the time-shift buffers', () => live.tuners.space.usedBytes],
    recordings: [
      'Recording requests in each state',
      () =>
        LEAF_STATES.map((state) => [
          { state },
          dvr.requestStore.leaves.all.filter((leaf) => leaf.state === state).length,
        ]),
    ],
    device_ready: ['1 if the storage device can be used', () => byDevice(({ status }) => Number(status === 'READY'))],
    device_free_bytes: ['Free space of the storage device', () => byDevice(({ disk }) => disk.freeBytes)],
    volume_used_bytes: ['Space that the volume takes', () => byVolume((volume) => space.usedBytes(volume))],
    volume_free_bytes: ['Space that the volume can still take', () => byVolume((volume) => space.freeBytes(volume))],
  };
}

export function createRegistry(parts: Observed, activity: Activity, replies: ReplyCounts): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  for (const [name, [help, read]] of Object.entries(readings(parts, activity))) {
    new Gauge<string>({
      name: `hearthcast_${name}`,
      help,
      registers: [registry],
      labelNames: ['version', 'state', 'device', 'volume', 'worker', 'id'],
      collect() {
        const reading = read();
        this.reset();
        for (const [labels, value] of typeof reading === 'number' ? [[{}, reading] as const] : reading)
          this.set(labels, value);
      },
    });
  }
  const count = (name: string, help: string, labelNames: string[], read: () => Iterable<Counted>): Counter =>
    new Counter({
      name: `hearthcast_${name}_total`,
      help,
      labelNames,
      registers: [registry],
      collect() {
        this.reset();
        for (const counted of read()) this.inc(counted.labels, counted.count);
      },
    });
  count('http_replies', 'HTTP replies', ['kind', 'status'], () => replies.values());
  count(
    'dispatched_runs',
    'Encoder runs that were given to a worker, lost by a worker, or kept on the server',
    ['outcome'],
    () => Object.entries(parts.workers?.counts ?? {}).map(([outcome, runs]) => ({ labels: { outcome }, count: runs })),
  );
  return registry;
}
