/** `npm run soak -- MINUTES`: a bad night in a busy household. */
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { runScript, SetupError } from '../../scripts/setup/commands.js';
import { ensureBuilt } from '../../scripts/setup/dist.js';
import { ensureNodePackages, ensureSqlite } from '../../scripts/setup/node-packages.js';
import { FFMPEG, REDIS } from '../../scripts/setup/requirements.js';
import { ensureSystemPackages } from '../../scripts/setup/system-packages.js';
import { scratchFolder } from '../media.js';
import { memoryMb } from '../processes.js';
import * as checks from './checks.js';
import { setUpHousehold } from './household.js';
import { Crowd } from './viewers.js';

const VIEWERS = 50;
const CALM_MS = 3000;
/** The server is killed only in the first part, so that the rest shows whether its memory grows. */
const KILLING_SHARE = 0.3;
const OWN_MOUNTS = ['--map-root-user', '--mount'];

/** @import { Household } from './household.js' */

/** @type {(household: Household, seconds: number) => Promise<{ id: string, start: string, durationSec: number }[]>} */
async function recordBothChannels({ running: { server } }, seconds) {
  const headers = { authorization: `Bearer ${process.env.HEARTHCAST_TOKEN}`, 'content-type': 'application/json' };
  const { items } = await server.json('/api/channels');
  const requests = ['One', 'Two'].map(async (title) => {
    const channelId = items.find((/** @type {{ name: string }} */ { name }) => name === title).id;
    const terms = { channelId, title, start: new Date().toISOString(), durationSec: seconds };
    const reply = await fetch(`${server.url}/api/recordings`, { method: 'POST', headers, body: JSON.stringify(terms) });
    return { ...terms, .../** @type {{ id: string }} */ (await reply.json()) };
  });
  return Promise.all(requests);
}

/** Each fault in turn, until the end and at least once. @type {(household: Household, endMs: number) => Promise<checks.Finding>} */
async function makeTrouble({ faults, killServer, hasSmallDisk }, endMs) {
  const counts = /** @type {Record<string, number>} */ ({});
  const lastKillMs = Date.now() + KILLING_SHARE * (endMs - Date.now());
  for (let round = 0; round === 0 || Date.now() < endMs; round++) {
    const kills = round === 0 || Date.now() < lastKillMs ? { 'servers killed': killServer } : {};
    for (const [name, fault] of Object.entries({ ...faults, ...kills }).sort(() => Math.random() - 0.5)) {
      if (round > 0 && Date.now() > endMs) break;
      await sleep(CALM_MS).then(fault);
      counts[name] = (counts[name] ?? 0) + 1;
    }
  }
  const lack = hasSmallDisk ? '' : '; no disk was filled, since none can be mounted here';
  return { check: 'Faults', found: checks.listed(counts) + lack, isMet: true };
}

/** @type {(seconds: number, mayMount: boolean) => Promise<checks.Finding[]>} */
async function soak(seconds, mayMount) {
  const temporary = scratchFolder();
  Object.assign(process.env, { TMPDIR: temporary, HEARTHCAST_TOKEN: randomBytes(24).toString('hex') });
  const household = await setUpHousehold(seconds, mayMount);
  const { running, killedAtMs } = household;
  const requests = await recordBothChannels(household, seconds);
  const endMs = Date.now() + seconds * 1000;
  const crowd = new Crowd(running.server.url);
  const samples = /** @type {number[][]} */ ([]);
  const sampling = setInterval(() => (samples[killedAtMs.length] ??= []).push(memoryMb(running.server.pid)), 1000);
  const viewers = Array.from({ length: VIEWERS }, (_, viewer) => crowd.watch(viewer, endMs));
  const [faults] = await Promise.all([makeTrouble(household, endMs), ...viewers]);
  clearInterval(sampling);

  const hasEnded = async ({ id = '' }) => !/PROGRESS/.test((await running.server.json(`/api/recordings/${id}`)).state);
  for (const request of requests) await running.server.until(() => hasEnded(request), 500);
  const recordings = await checks.checkRecordings(household, requests);
  const [segments, atRest] = await Promise.all([checks.checkSegments(crowd), checks.checkAtRest(household)]);
  const statuses = await Promise.all([running.server, ...running.workers].map((each) => each.stop()));
  await running.redis.stop();
  for (const channel of household.channels) channel.stop();
  const findings = [
    ...[faults, checks.checkRequests(crowd), segments, ...recordings, await checks.checkDatabase(household), atRest],
    { check: 'Exit statuses', found: statuses.join(', '), isMet: statuses.every((status) => status === 0) },
    checks.checkLeftovers(household, temporary),
    checks.checkMemory((samples.at(-1) ?? []).filter(Boolean)),
  ];
  if (findings.some(({ isMet }) => !isMet))
    console.error(`The end of the server's log:\n${running.server.output().slice(-6000)}`);
  return findings;
}

await runScript(async () => {
  const [minutes = '20', place] = process.argv.slice(2);
  if (process.platform !== 'linux') throw new SetupError('The soak needs Linux.');
  if (!(Number(minutes) >= 1 && Number(minutes) <= 120))
    throw new SetupError('Give a number of minutes from 1 to 120.');
  await ensureSystemPackages([FFMPEG, REDIS]);
  await ensureNodePackages();
  await ensureSqlite();
  await ensureBuilt();
  if (place !== 'unshared' && spawnSync('unshare', [...OWN_MOUNTS, 'true']).status === 0) {
    const again = [...OWN_MOUNTS, process.execPath, process.argv[1], minutes, 'unshared'];
    process.exitCode = spawnSync('unshare', again, { stdio: 'inherit' }).status ?? 1;
    return;
  }
  const findings = await soak(Math.round(Number(minutes) * 60), place === 'unshared');
  console.log('| Check | Found | Met |\n| --- | --- | --- |');
  for (const { check, found, isMet } of findings)
    console.log(`| ${check} | ${found.trim()} | ${isMet ? 'yes' : 'NO'} |`);
  process.exitCode = findings.every(({ isMet }) => isMet) ? 0 : 1;
});
