import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { judgeFreeSpace } from '../../src/cli/commands/doctor.js';
import { tempFolder } from '../support/temp.js';
import { startRedis } from '../support/workers.js';
import { fakeFfmpeg, hearthcast, takenPort } from './command.js';

describe('hearthcast doctor', () => {
  it('passes a sound set-up and leaves nothing behind', async () => {
    const cwd = tempFolder();
    const args = ['doctor', '--port', '0', '--console-port', '0', '--data', 'new/data', '--cache-size', '1MB'];
    const { status, stdout } = await hearthcast(args, { cwd }).ended;
    for (const subject of ['ffmpeg', 'ffprobe', 'encoders', 'library', 'data', 'free space', 'port']) {
      expect(stdout).toMatch(new RegExp(`^ok +${subject} `, 'm'));
    }
    expect(status).toBe(0);
    expect(readdirSync(cwd)).toEqual([]);
  });

  /** The line on `subject` from a doctor whose ffmpeg has its arguments changed by a sed script. */
  async function findingWith(sedScript: string, subject: string, ...args: string[]) {
    // The arguments go through one sed, a line each, and the shell splits the result at line ends alone.
    const ffmpeg = fakeFfmpeg(`set -f; IFS='\n'; exec ffmpeg $(printf '%s\\n' "$@" | sed '${sedScript}')`);
    const doctor = hearthcast(['doctor', '--port', '0', '--console-port', '0', '--ffmpeg', ffmpeg, ...args]);
    const [line] = await doctor.prints(new RegExp(`^\\w+ +${subject} .*\\n`, 'm'));
    return line;
  }

  it.each([
    ["lets a source's tags through", 's/,setparams=field_mode[^[]*//; s/^-color_trc$/-color_primaries/', /same SPS/],
    ['gives wrong colours', 's/,sidedata=/,hue=h=12&/', /picture 1 does not look like/],
    ['gives silence from AC-3', 's/channel_layouts=5.1(side)/&,volume=0/', /With ac3, the sound is not the source's/],
  ])('fails an ffmpeg that %s', async (_, sedScript, reason) => {
    const line = await findingWith(sedScript, 'encoders');
    expect(line).toMatch(/^FAIL +encoders +A trial encode failed/);
    expect(line).toMatch(reason);
  });

  it('says why a hardware encoder will not be used', async () => {
    const line = await findingWith(
      's/^h264_nvenc$/h264_absent/; s/^-rc$/-metadata/; s/^vbr$/a=b/',
      'hardware',
      '--encoder',
      'nvenc',
    );
    expect(line).toMatch(/^warn +hardware +nvenc failed a trial encode.*h264_absent/);
  });

  it('reports every fault on a line with its cure', async () => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'file'), '');
    const port = await takenPort();
    const args = ['doctor', 'gone', 'file', '--port', port, '--console-port', port, '--data', 'file/data'];
    const { status, stdout } = await hearthcast(args, { cwd, env: { PATH: cwd } }).ended;
    expect(stdout.trimEnd().split('\n')).toEqual(
      [
        /^FAIL +ffmpeg .*not found.*install/,
        /^FAIL +ffprobe .*not found.*install/,
        /^FAIL +library .*gone does not exist.*mount/,
        /^FAIL +library .*file is a file/,
        /^FAIL +data .*cannot be written.*--data/,
        /^FAIL +port .*in use.*--port/,
        /^warn +console port .*in use.*--console-port/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(status).toBe(1);
  });

  it('tries Redis, and names the cause but never the password if it cannot be used', async () => {
    const redis = await startRedis();
    const lineFor = async (url: string) => {
      const cwd = tempFolder();
      const args = ['doctor', '--port', '0', '--console-port', '0', '--data', 'data', '--redis', url];
      return /^\w+ +Redis .*/m.exec((await hearthcast(args, { cwd, env: { PATH: cwd } }).ended).stdout)[0];
    };
    expect(await lineFor(redis.url)).toMatch(/^ok +Redis +version \d+\.\d+/);
    const refused = await lineFor(`redis://:hunter2@127.0.0.1:${redis.port}`);
    expect(refused).toMatch(/^warn .*WRONGPASS.*--redis/);
    expect(refused).not.toContain('hunter2');
    await redis.stop();
    expect(await lineFor(redis.url)).toMatch(/^warn .*ECONNREFUSED/);
  });

  it('weighs the free space against the cache size', () => {
    const levels = [0.1, 5, 20].map((gigabytes) => judgeFreeSpace(gigabytes * 1e9, 10e9).level);
    expect(levels).toEqual(['FAIL', 'warn', 'ok']);
  });
});
