/** A worker's side of one run: its connection to the server, and its reads of the source. */
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { every, type CancelTimer, type Clock } from '../../../common/clock.js';
import { AppError, messageOf } from '../../../common/errors.js';
import type { Sample } from '../../ffmpeg/encoding/run.js';
import type { ByteSource } from '../../timeline/byte-source.js';
import type { QueuedRun } from '../job.js';
import { BATCH_SAMPLES, MAX_READ_BYTES, writeMessage, type Message } from '../messages.js';

const ALIVE_EVERY_MS = 1000;
/** The server answers each `alive` message, so a silence this long means that it has gone. */
const SILENCE_PATIENCE_MS = 15_000;

export class ServerCall {
  private readonly ending = new AbortController();
  /** Aborts when the server has hung up or fallen silent. */
  readonly signal = this.ending.signal;
  private readonly samples: http.ClientRequest;
  private readonly heartbeat: { close(): Promise<void> };
  private cancelTimeout: CancelTimer | undefined;
  /**
   * Whether a viewer is waiting for this run. If not, the worker uses fewer and larger reads and writes, to spare the
   * server, which is the weaker machine.
   */
  isUrgent = true;
  private readonly unsent: Buffer[] = [];
  private creditSamples = 0;
  private onCredit = (): void => undefined;

  constructor(
    private readonly serverUrl: string,
    private readonly job: QueuedRun,
    private readonly clock: Clock,
  ) {
    const headers = { 'content-type': 'application/octet-stream' };
    this.samples = this.request('samples', { method: 'POST', headers, agent: false });
    this.samples.setNoDelay(true);
    this.samples.on('error', () => undefined).flushHeaders();
    this.heartbeat = every(clock, ALIVE_EVERY_MS, () => this.send({ kind: 'alive' }), this.close);
    this.expectAnswer();
  }

  /** Waits for the server to accept the call. Returns false if the run is no longer wanted. */
  async claim(): Promise<boolean> {
    const [response] = (await once(this.samples, 'response')) as [http.IncomingMessage];
    response.on('error', () => undefined).once('close', this.close);
    if (response.statusCode === 404) return false;
    if (response.statusCode !== 200) throw new Error(`it answered with status ${response.statusCode}`);
    response.on('data', (credits: Buffer) => {
      this.creditSamples += credits.reduce((sum, count) => sum + count, 0);
      this.expectAnswer();
      this.onCredit();
    });
    return true;
  }

  readerOf(input: number): Required<ByteSource>['read'] {
    let block: { offset: number; bytes: Buffer } = { offset: 0, bytes: Buffer.alloc(0) };
    return async (offset, length) => {
      if (offset < block.offset || offset >= block.offset + block.bytes.length) {
        block = { offset, bytes: await this.read(input, offset, this.isUrgent ? length : MAX_READ_BYTES) };
      }
      return block.bytes.subarray(offset - block.offset).subarray(0, length);
    };
  }

  /** Sends the sample as soon as the server has room for it. */
  async sendSample(sample: Sample): Promise<void> {
    while (this.creditSamples === 0 && !this.signal.aborted) {
      await new Promise<void>((resolve) => (this.onCredit = resolve));
    }
    this.signal.throwIfAborted();
    this.creditSamples--;
    this.send({ kind: 'sample', sample });
  }

  /** Sends the run's last message, and resolves when the server has received it and closed the connection. */
  async sendLast(message: Message): Promise<void> {
    this.send(message);
    if (!this.signal.aborted) await once(this.signal, 'abort');
  }

  readonly close = (): void => {
    this.ending.abort();
    this.cancelTimeout?.();
    void this.heartbeat.close();
    this.onCredit();
  };

  private async read(input: number, offset: number, length: number): Promise<Buffer> {
    try {
      const request = this.request(`sources/${input}?offset=${offset}&length=${length}`, {});
      request.on('error', () => undefined).end();
      const [response] = (await once(request, 'response')) as [http.IncomingMessage];
      const body = Buffer.concat(await response.toArray());
      if (response.statusCode !== 200) throw new Error(`status ${response.statusCode}`);
      return body;
    } catch (cause) {
      // Any other error would be reported as a fault of the file, with advice to check its disk.
      throw new AppError('ITEM_OFFLINE', `the server did not send the source (${messageOf(cause)})`, { cause });
    }
  }

  private send(message: Message): void {
    this.unsent.push(writeMessage(message));
    const mayWait = message.kind === 'sample' && !this.isUrgent && this.unsent.length < BATCH_SAMPLES;
    if (!mayWait && !this.signal.aborted) this.samples.write(Buffer.concat(this.unsent.splice(0)));
  }

  private expectAnswer(): void {
    this.cancelTimeout?.();
    if (!this.signal.aborted) this.cancelTimeout = this.clock.after(SILENCE_PATIENCE_MS, this.close);
  }

  private request(path: string, options: http.RequestOptions): http.ClientRequest {
    const url = new URL(`${this.serverUrl}/runs/${encodeURIComponent(this.job.id)}/${path}`);
    const headers = { ...options.headers, authorization: `Bearer ${this.job.credential}` };
    return (url.protocol === 'https:' ? https : http).request(url, { ...options, headers, signal: this.signal });
  }
}
