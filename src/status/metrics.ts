/** The server's figures, for Prometheus. */
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { LEAF_STATES } from '../dvr/states.js';
import { VERSION } from '../version.js';
import { tunerPoolsOf, type Activity, type Observed } from './activity.js';

type Reading = number | [labels: Record<string, string>, value: number][];

/** Replies by status and kind. It is kept apart from the registry, so that a server that nobody scrapes never loads that. */
export type ReplyCounts = Map<string, { labels: { kind: string; status: string }; count: number }>;

function readings(
  { library, live, dvr, storage, streams, encoder, cache }: Observed,
  activity: Activity,
): Record<string, [help: string, read: () => Reading]> {
  const { volumes, space, devices } = storage;
  const byDevice = (read: (device: (typeof devices)[number]) => number): Reading =>
    devices.map((device) => [{ device: device.setting.name }, read(device)]);
  const byVolume = (read: (volume: (typeof volumes.all)[number]) => number): Reading =>
    volumes.all.map((volume) => [{ volume: volume.name, id: volume.id }, read(volume)]);
  const speeds = (): number[] => streams.runs().flatMap(({ speed }) => speed ?? []);
  return {
    info: ['Always 1', () => [[{ version: VERSION }, 1]]],
    library_items: ['Items in the library', () => library.records().length],
    library_indexing_files: ['Files that are waiting to be indexed', () => library.progress().indexingCount],
    viewers: ['Players that are watching something', () => activity.viewers().length],
    encoders: ['Encoder processes at work', () => encoder.processes.size],
    encoder_slowest_speed_ratio: [
      'Times real time, of the slowest run',
      () => (speeds().length > 0 ? Math.min(...speeds()) : NaN),
    ],
    cache_bytes: ['Size of the segment cache', () => cache.sizeBytes],
    channels: ['Channels in the line-up', () => live.lineup.channels.size],
    tuners: ['Tuners of all sources', () => tunerPoolsOf(live).reduce((sum, { count }) => sum + count, 0)],
    tuners_in_use: ['Tuners that are on a channel', () => tunerPoolsOf(live).flatMap(({ tuned }) => tuned).length],
    timeshift_bytes: ['Size of the time-shift buffers', () => live.tuners.space.usedBytes],
    recordings: [
      'Recording requests',
      () =>
        LEAF_STATES.map((state) => [{ state }, dvr.ledger.leaves.all.filter((leaf) => leaf.state === state).length]),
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
      ...{
        name: `hearthcast_${name}`,
        help,
        registers: [registry],
        labelNames: ['version', 'state', 'device', 'volume', 'id'],
      },
      collect() {
        const reading = read();
        this.reset();
        for (const [labels, value] of typeof reading === 'number' ? [[{}, reading] as const] : reading)
          this.set(labels, value);
      },
    });
  }
  new Counter({
    ...{
      name: 'hearthcast_http_replies_total',
      help: 'HTTP replies',
      registers: [registry],
      labelNames: ['kind', 'status'],
    },
    collect() {
      this.reset();
      for (const { labels, count } of replies.values()) this.inc(labels, count);
    },
  });
  return registry;
}
