import { ChildProcess } from 'node:child_process';
import { expect, it, onTestFinished, vi } from 'vitest';
import { FfmpegProcess } from '../../../../src/engine/ffmpeg/process.js';

it('signals no process when an ffmpeg that could not be started is killed', async () => {
  // The real method is kept from running, because the fault that this guards against would kill the tests.
  const kill = vi.spyOn(ChildProcess.prototype, 'kill').mockReturnValue(true);
  onTestFinished(() => kill.mockRestore());

  const ffmpeg = new FfmpegProcess({ program: '/no/such/ffmpeg' }, [], 1);
  ffmpeg.kill();

  expect(await ffmpeg.ended).toBe('ffmpeg could not be run (spawn /no/such/ffmpeg ENOENT)');
  expect(kill).not.toHaveBeenCalled();
});
