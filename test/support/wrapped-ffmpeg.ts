import { copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from './programs.js';
import { textOf } from './requests.js';
import { startServer } from './server.js';
import { tempFolder } from './temp.js';

export function isAlive(pid: number): boolean {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/**
 * Serves a copy of `recording` as long.ts. Its ffmpeg runs `prelude`, and for an encoder with a feed, notes it and
 * does `mischief`, before it becomes the real one. A standby is noted in `runs` when it starts, and in `fed` when it is.
 */
export async function serveThroughWrapper(
  recording: string,
  { prelude = '', mischief = '', args = [], wrapper = [] } = {},
) {
  const folder = tempFolder();
  const tools = tempFolder();
  const program = join(tools, 'ffmpeg');
  const script = [
    '#!/bin/bash',
    `cd '${tools}'`,
    `real() { '${findProgram('ffmpeg')}' "$@"; }`,
    prelude,
    'case "$*" in *pipe:0*)',
    '  for pid in $(cat runs 2>/dev/null); do [ -d /proc/$pid ] && echo $pid >> overlaps; done',
    '  echo $$ >> runs',
    '  until read -t 0; do sleep 0.1; done',
    '  echo $$ >> fed',
    `  ${mischief}`,
    'esac',
    `exec '${findProgram('ffmpeg')}' "$@"`,
  ];
  writeFileSync(program, script.join('\n'), { mode: 0o755 });
  copyFileSync(recording, join(folder, 'long.ts'));
  const options = { folders: [folder], args: ['--ffmpeg', program, ...args], wrapper };
  const server = await startServer(options);
  const { id } = await server.item('long.ts');
  const stream = `/stream/${id}`;
  const video = `${stream}/${/^(\d+p)\//m.exec(await textOf(server, `${stream}/master.m3u8`))[1]}`;
  const noted = (name: string) => () =>
    existsSync(join(tools, name)) ? readFileSync(join(tools, name), 'utf8').trim().split('\n').map(Number) : [];
  /** The sizes of the recording's files in the cache. */
  const cached = () =>
    readdirSync(join(server.dataDir, 'cache'), { recursive: true })
      .filter((name) => !name.includes('common.'))
      .map((name) => statSync(join(server.dataDir, 'cache', name), { throwIfNoEntry: false }))
      .flatMap((stats) => (stats?.isFile() ? stats.size : []));
  return { folder, tools, options, server, id, stream, video, runs: noted('runs'), fed: noted('fed'), cached };
}
