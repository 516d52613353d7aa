import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { waitFor } from '../support/poll.js';
import { run } from '../support/programs.js';
import { SMALL } from '../support/recordings/formats.js';
import { writeRecording } from '../support/recordings/make.js';
import { tempFolder } from '../support/temp.js';
import { newPage, playsThrough } from '../web/page.js';
import { makeRepository, userEnvironment } from './fresh-copy.js';

const SET_UP_LIMIT_MS = 280_000;

/** Where the user types their commands. It holds the folder `recordings`. */
const home = tempFolder('home');
const clone = join(home, 'hearthcast');
let repository: string;
let env: NodeJS.ProcessEnv;

beforeAll(async () => {
  mkdirSync(join(home, 'recordings'));
  await writeRecording(join(home, 'recordings'), 'The news.ts', SMALL);
  [repository, env] = await Promise.all([makeRepository(), userEnvironment()]);
  await run('git', ['clone', '--quiet', repository, clone]);
});

interface Serving {
  child: ChildProcess;
  url: string;
  /** Both output streams, up to the address. */
  output: string;
  /** Settles when no process holds those streams any longer. */
  closed: Promise<unknown[]>;
}

async function serve(program: string, ...args: string[]): Promise<Serving> {
  const flags = [
    '--host',
    '127.0.0.1',
    '--port',
    '0',
    '--console-port',
    '0',
    '--discovery',
    'off',
    '--data',
    tempFolder('data'),
  ];
  const child = spawn(program, [...args, 'recordings', ...flags], {
    cwd: home,
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const closed = once(child, 'close');
  onTestFinished(async () => {
    child.kill();
    await closed;
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));

  const address = (): string | undefined => {
    if (child.exitCode !== null) throw new Error(`${program} ended with ${child.exitCode}:\n${output}`);
    return /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(output)?.[0];
  };
  const url = await waitFor(() => `an address in:\n${output}`, address, { limitMs: SET_UP_LIMIT_MS });
  return { child, url, output, closed };
}

const npmStart = (): Promise<Serving> => serve('npm', '--prefix', clone, 'start', '--');

async function expectRecordingToPlay({ url }: Serving): Promise<void> {
  const page = await newPage();
  await page.goto(url);
  await page.getByRole('link', { name: 'The news' }).click();
  await playsThrough(page, 2.5);
  expect(await page.title()).toBe('The news – Hearthcast');
}

it('installs, builds and serves from npm start in a fresh clone, and stops with npm', async () => {
  expect(existsSync(join(clone, 'node_modules'))).toBe(false);
  const serving = await npmStart();
  await expectRecordingToPlay(serving);
  expect((await run('git', ['status', '--porcelain'], { cwd: clone })).stdout.toString()).toBe('');

  serving.child.kill('SIGTERM');
  expect(await serving.closed).toEqual([0, null]);
  await expect(fetch(serving.url)).rejects.toThrow('fetch failed');
});

it('starts again with no set-up, and does not outlive an npm that is killed outright', async () => {
  const serving = await npmStart();
  expect(serving.output).not.toMatch(/Installing|Setting up|Building/);
  serving.child.kill('SIGKILL');
  await serving.closed;
  await expect(fetch(serving.url)).rejects.toThrow('fetch failed');
});

it('streams and shows its page when installed from npm pack', async () => {
  const packed = tempFolder('packed');
  const prefix = tempFolder('prefix');
  await run('npm', ['pack', '--pack-destination', packed], { cwd: clone, env });
  const tarball = join(packed, readdirSync(packed)[0]);
  await run('npm', ['install', '--global', '--prefix', prefix, tarball], { cwd: home, env });
  await expectRecordingToPlay(await serve(join(prefix, 'bin/hearthcast'), 'serve'));
});

it('streams and shows its page when installed from a git URL', async () => {
  const project = tempFolder('project');
  writeFileSync(join(project, 'package.json'), '{}');
  await run('npm', ['install', `git+${pathToFileURL(repository)}`], { cwd: project, env });
  await expectRecordingToPlay(await serve(join(project, 'node_modules/.bin/hearthcast'), 'serve'));
});
