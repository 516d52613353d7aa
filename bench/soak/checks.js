/** What must hold when the night is over. Each check gives lines of the report. */
import { existsSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { median } from '../figures.js';
import { scratchFolder } from '../media.js';
import { childrenOf, readProc, run, words } from '../processes.js';
import { fetchBytes } from '../product.js';
import { picturesIn } from './station.js';

/** @typedef {{ check: string, found: string, isMet: boolean }} Finding */
/** @import { Household } from './household.js' */

const BATCH_FILES = 500;
/** What a killed server may lose of what it had been sent. */
const KILL_LOSS_MS = 2000;
/** Idle encoders and standbys end after 20 s. */
const SETTLING_SEC = 60;
const MAX_GROWTH = 1.15;
/** A server takes some minutes to fill its caches. */
const MEMORY_MIN_SAMPLES = 300;
/** Each has its cause in a fault or in the crowd. */
const EXCUSED = words(`OK WALKED_AWAY BROKEN_CONNECTION ENCODERS_BUSY ENCODER_FAILED STREAM_CHANGED ITEM_NOT_FOUND
  ITEM_NOT_READY ITEM_OFFLINE SEGMENT_NOT_DUE SEGMENT_EXPIRED CHANNEL_UNAVAILABLE`);

/** @type {(counts: Record<string, number>) => string} */
export const listed = (counts) =>
  Object.entries(counts)
    .sort(([, a], [, b]) => b - a)
    .map(([name, count]) => `${count} ${name}`)
    .join(', ');

/** @type {(crowd: import('./viewers.js').Crowd) => Finding} */
export function checkRequests({ outcomes }) {
  const isMostlyServed = outcomes.OK > Object.values(outcomes).reduce((sum, count) => sum + count) / 2;
  const isMet = isMostlyServed && Object.keys(outcomes).every((outcome) => EXCUSED.includes(outcome));
  return { check: 'Requests', found: listed(outcomes), isMet };
}

/** @type {(files: string[]) => Promise<string[]>} */
async function decodingFaults(files) {
  const list = join(scratchFolder(), 'list');
  writeFileSync(list, files.map((file) => `file '${file}'`).join('\n'));
  const entries = '-count_frames -count_packets -show_entries stream=nb_read_frames,nb_read_packets -of csv=p=0';
  const output = await run('ffprobe', [...words(`-v error -f concat -safe 0 ${entries}`), list]).catch(String);
  // Anything but a frame for each packet is a complaint.
  return output
    .trim()
    .split('\n')
    .filter((line) => !/^([1-9]\d*),\1$/.test(line));
}

/** @type {(crowd: import('./viewers.js').Crowd) => Promise<Finding>} */
export async function checkSegments({ kept, delivered }) {
  const faults = await Promise.all(
    Object.values(kept).map(async (kind) => {
      const found = [];
      for (const files = [...kind]; files.length > 0;)
        found.push(...(await decodingFaults(files.splice(0, BATCH_FILES))));
      return found;
    }),
  ).then((all) => all.flat());
  const different = Object.values(kept).reduce((sum, { size }) => sum + size, 0);
  const found = `${delivered} delivered, ${different} different, ${faults.length} faults ${faults.slice(0, 3).join('; ')}`;
  return { check: 'Segments decode', found, isMet: faults.length === 0 && different > 0 };
}

/** @type {(household: Household, requests: { id: string, start: string, durationSec: number }[]) => Promise<Finding[]>} */
export function checkRecordings({ running: { server }, channels, killedAtMs }, requests) {
  const checks = requests.map(async ({ id, start, durationSec }, i) => {
    const { itemId, state } = await server.json(`/api/recordings/${id}`);
    const pictures = [...picturesIn(await fetchBytes(`${server.url}/stream/${itemId}/native.ts`))];
    const held = new Set(pictures);
    const startMs = Date.parse(start);
    const due = [...channels[i].sent].filter(
      ([, ms]) => ms > startMs + 1000 && ms < startMs + (durationSec - 1) * 1000,
    );
    const lost = due.filter(([picture]) => !held.has(picture)).map(([, ms]) => ms);
    const otherwise = lost.filter((ms) => !killedAtMs.some((atMs) => Math.abs(atMs - ms) < KILL_LOSS_MS));
    const doubled = pictures.length - held.size;
    const found = `${state}; of ${due.length} pictures sent, ${lost.length - otherwise.length} lost at a kill, ${otherwise.length} otherwise, ${doubled} doubled`;
    return { check: `Recording ${i + 1}`, found, isMet: due.length > 0 && otherwise.length + doubled === 0 };
  });
  return Promise.all(checks);
}

/** @type {(pid: number) => number} */
function socketsOf(pid) {
  const table = ['net/tcp', 'net/tcp6'].map((name) => readProc(pid, name)).join();
  const inodeOf = (fd = '') => (existsSync(`/proc/${pid}/fd/${fd}`) ? readlinkSync(`/proc/${pid}/fd/${fd}`) : '');
  const inodes = readdirSync(`/proc/${pid}/fd`).flatMap((fd) => /^socket:\[(\d+)/.exec(inodeOf(fd))?.[1] ?? []);
  return inodes.filter((inode) => table.includes(` ${inode} `)).length;
}

/** A server listens, and has two connections to Redis. A worker has three. @type {(household: Household) => Promise<Finding>} */
export async function checkAtRest({ running: { server, workers } }) {
  const pids = [server, ...workers].map(({ pid }) => pid);
  const left = () => ({
    encoders: pids.flatMap(childrenOf).length,
    'spare sockets': pids.reduce((sum, pid) => sum + Math.max(0, socketsOf(pid) - 3), 0),
  });
  const isClean = () => Object.values(left()).every((count) => count === 0);
  for (let waitedSec = 0; waitedSec < SETTLING_SEC && !isClean(); waitedSec++) await sleep(1000);
  return { check: 'Left running at rest', found: listed(left()), isMet: isClean() };
}

/** `temporary` is the TMPDIR of all that was started. @type {(household: Household, temporary: string) => Finding} */
export function checkLeftovers({ data }, temporary) {
  const isOurs = (pid = '') => /^\d+$/.test(pid) && readProc(Number(pid), 'environ').includes(temporary);
  const inData = readdirSync(data, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /unfinished|^timeshift\//.test(name),
  );
  const left = {
    processes: readdirSync('/proc').filter(isOurs).length,
    files: inData.length + readdirSync(temporary).length,
  };
  return {
    check: 'Left after the stop',
    found: `${listed(left)} ${inData.slice(0, 3)}`,
    isMet: left.processes + left.files === 0,
  };
}

/** @type {(household: Household) => Promise<Finding>} */
export async function checkDatabase({ data }) {
  const { default: Sqlite } = await import('better-sqlite3');
  const database = new Sqlite(join(data, 'hearthcast.db'), { readonly: true });
  const found = String(database.pragma('integrity_check', { simple: true }));
  database.close();
  return { check: 'Database integrity', found, isMet: found === 'ok' };
}

/** One sample a second, since the server's last start. @type {(samplesMb: number[]) => Finding} */
export function checkMemory(samplesMb) {
  const quarter = Math.ceil(samplesMb.length / 4);
  const [early, late] = [samplesMb.slice(quarter, 2 * quarter), samplesMb.slice(-quarter)].map(median);
  const isJudged = samplesMb.length >= MEMORY_MIN_SAMPLES;
  const found = `${Math.round(early)} MB, then ${Math.round(late)} MB: ${(late / early).toFixed(2)}×`;
  const isMet = !isJudged || late <= MAX_GROWTH * early;
  return { check: "The server's memory", found: isJudged ? found : `${found}; too short to judge`, isMet };
}
