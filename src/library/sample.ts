import { createWriteStream, existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { AppError, messageOf } from '../common/errors.js';
import { replaceFile } from '../common/replace-file.js';
import { SAMPLE_CARD, testCardArgs } from '../engine/ffmpeg/args/test-card.js';
import type { EncoderSlots } from '../engine/ffmpeg/encoding/slots.js';
import { runFfmpeg, type FfmpegOptions } from '../engine/ffmpeg/process.js';

/** A recording to try the server with. It lives in the data folder, so the user's library is left alone. */
export class SampleRecording {
  readonly path: string;
  private readonly closing = new AbortController();
  private making: Promise<void> | undefined;

  constructor(
    dataFolder: string,
    private readonly ffmpeg: FfmpegOptions,
    private readonly slots: EncoderSlots,
  ) {
    this.path = join(dataFolder, 'sample', 'Hearthcast sample.ts');
  }

  async ensure(): Promise<void> {
    if (existsSync(this.path)) return;
    this.making ??= this.slots
      .use('awaited', this.closing.signal, () => this.make())
      .finally(() => (this.making = undefined));
    await this.making.catch((cause: unknown) => {
      const message = `The sample could not be made (${messageOf(cause)}). "hearthcast doctor" checks the set-up.`;
      throw new AppError('ENCODER_FAILED', message, { cause });
    });
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.making?.catch(() => undefined);
  }

  private async make(): Promise<void> {
    const folder = dirname(this.path);
    await mkdir(folder, { recursive: true });
    const write = (path: string): Promise<void> =>
      pipeline(runFfmpeg(this.ffmpeg, testCardArgs(SAMPLE_CARD), [], this.closing.signal), createWriteStream(path));
    // The temporary file is hidden, so that scans skip it.
    await replaceFile(this.path, write, join(folder, '.unfinished'));
  }
}
