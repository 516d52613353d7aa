import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { waitFor } from '../support/poll.js';
import { ffmpeg, findProgram } from '../support/programs.js';
import { words } from '../support/recordings/make.js';
import { NUMBER_BANDS, readFrameNumber } from '../support/recordings/picture-marks.js';
import { tempFolder } from '../support/temp.js';
import { askOverSocket } from './json-socket.js';

/** Plays a URL in real time, with no screen or loudspeaker, until the test ends. */
export async function startMpv(url: string) {
  const folder = tempFolder('mpv');
  const path = join(folder, 'socket');
  const options = words('--no-config --ytdl=no --vo=null --ao=null --keep-open --quiet');
  // Its null sound device logs errors too, which say nothing about the stream.
  options.push('--msg-level=all=error,ao=no');
  const mpv = spawn(findProgram('mpv'), [...options, `--input-ipc-server=${path}`, url]);
  onTestFinished(() => void mpv.kill('SIGKILL'));
  let errors = '';
  for (const pipe of [mpv.stdout, mpv.stderr]) pipe.on('data', (text) => (errors += text));
  await waitFor("mpv's socket", () => existsSync(path));

  const send = (...command: unknown[]) =>
    askOverSocket({ path }, { command, request_id: 1 }, (message) => message.request_id === 1);
  return {
    send,
    /** Undefined while mpv does not know it. */
    property: async (name: string) => (await send('get_property', name)).data,
    /** What it has logged at the level of errors, but for the closing of each connection to its socket. */
    errors: () => errors.replace(/^\[ipc_\d+\].*\n/gm, ''),
    /** The number of the picture on screen, if there is one. */
    async picture(): Promise<number | undefined> {
      const file = join(folder, 'screen.png');
      if ((await send('screenshot-to-file', file, 'video')).error !== 'success') return undefined;
      const column = `crop=2:ih,scale=1:${NUMBER_BANDS}:flags=neighbor,format=gray`;
      return readFrameNumber((await ffmpeg(['-i', file, '-vf', column, '-f', 'rawvideo', '-'])).stdout);
    },
  };
}
