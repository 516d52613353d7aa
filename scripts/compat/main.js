/** `npm run test:compat`: the ways to install, further players, and some of the usual tests under other versions. */
import { isOnPath, outputOf, packageCommand, run, runScript, say } from '../setup/commands.js';
import { ensureBuilt } from '../setup/dist.js';
import { ensureNodePackages, ensureSqlite } from '../setup/node-packages.js';
import { FURTHER_PLAYERS, TEST_TOOLS } from '../setup/requirements.js';
import { ensureSystemPackages } from '../setup/system-packages.js';
import { testWithVersions, VERSIONS } from './versions.js';

/** A network with only loopback in it. Anyone but root needs a user namespace to make one. */
const IN_OWN_NETWORK = [
  ...['unshare', '--net', ...(process.getuid?.() === 0 ? [] : ['--map-root-user'])],
  ...['sh', '-c', 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"', 'sh'],
];

/** @param {string[]} folders */
function vitestFor(...folders) {
  return packageCommand('vitest', 'run', '--config', 'vitest.compat.config.ts', ...folders);
}

function testInstalling() {
  return run(vitestFor('test/install/'), { stdout: process.stdout });
}

/** Where no namespace can be made, Kodi's tests skip themselves and say so. */
async function testPlayers() {
  await ensureSystemPackages(FURTHER_PLAYERS);
  const vitest = vitestFor('test/clients/', 'test/compat/');
  const canIsolate = outputOf([...IN_OWN_NETWORK, 'true']) !== undefined;
  return run(canIsolate ? [...IN_OWN_NETWORK, ...vitest] : vitest, { stdout: process.stdout });
}

/** @type {{ name: string, title: string, needsMicromamba: boolean, test: () => Promise<boolean> }[]} */
const PARTS = [
  { name: 'install', title: 'fresh installations', needsMicromamba: false, test: testInstalling },
  { name: 'players', title: 'further players', needsMicromamba: false, test: testPlayers },
  ...VERSIONS.map((versions) => ({
    name: `ffmpeg-${versions.ffmpeg}`,
    title: `ffmpeg ${versions.ffmpeg} and Node ${versions.node}`,
    needsMicromamba: true,
    test: () => testWithVersions(versions),
  })),
];

await runScript(async () => {
  const asked = process.argv.slice(2);
  const unknown = asked.filter((name) => !PARTS.some((part) => part.name === name));
  if (unknown.length > 0) {
    say(`There is no part called ${unknown.join(' or ')}. Name any of: ${PARTS.map(({ name }) => name).join(', ')}.`);
    process.exitCode = 2;
    return;
  }
  await ensureSystemPackages(TEST_TOOLS);
  await ensureNodePackages();
  await ensureSqlite();
  await ensureBuilt();

  const outcomes = [];
  for (const { name, title, needsMicromamba, test } of PARTS) {
    if (asked.length > 0 && !asked.includes(name)) continue;
    if (needsMicromamba && !isOnPath('micromamba')) {
      outcomes.push(`Skipped: the tests with ${title}. Those versions come from conda-forge, which needs micromamba.`);
      continue;
    }
    say(`Testing with ${title}.`);
    const passed = await test();
    outcomes.push(`${passed ? 'Passed' : 'FAILED'}: the tests with ${title}.`);
    if (!passed) process.exitCode = 1;
  }
  for (const outcome of outcomes) say(outcome);
});
