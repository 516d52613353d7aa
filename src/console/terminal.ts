import type { Socket } from 'node:net';
import { waitAtMost, type Clock } from '../common/clock.js';

const MAX_LINE_BYTES = 1024;
/** A key that no line end follows within this time comes from a terminal that sends each at once. */
const KEY_PATIENCE_MS = 50;
/** Of a client that does not read. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

const IAC = 255;
const WILL = 251;
const WONT = 252;
const ECHO = 1;
/** A negotiation, an option, or any other command of telnet's; and the start of one that has not come whole. */
const COMMAND = /\xff(?:\xfa[^]*?\xff\xf0|[\xfb-\xfe][^]|[^\xfa-\xfe])/g;
const UNFINISHED_COMMAND = /\xff[^]*$/;
/** Interrupt Process is what telnet makes of Ctrl-C. */
const INTERRUPT = '\xff\xf4';

/** The person has left, or has been sent away. */
export class HungUp extends Error {}

/** Keys and lines from telnet or nc, whether they come one by one or a line at a time. */
export class Terminal {
  private readonly chunks: AsyncIterator<Buffer>;
  private arrival: Promise<boolean> | undefined;
  /** Bytes, as Latin-1. */
  private typed = '';
  private held = '';

  constructor(
    private readonly socket: Socket,
    private readonly clock: Clock,
  ) {
    // What was asked before the client closed its side must still be answered.
    this.chunks = socket.iterator({ destroyOnReturn: false });
  }

  write(text: string): void {
    if (this.socket.writableLength > MAX_BACKLOG_BYTES) this.socket.destroy();
    if (this.socket.writable) this.socket.write(text);
  }

  /** A single character, or else the whole line. */
  async readKey(): Promise<string> {
    if (this.typed === '') await this.receive();
    if (this.typed.length === 1) await waitAtMost(this.clock, KEY_PATIENCE_MS, this.arrive());
    if (!/^[!-~]$/.test(this.typed)) return (await this.readLine()).trim();
    const key = this.typed;
    this.typed = '';
    return key;
  }

  async readLine(): Promise<string> {
    for (;;) {
      const length = (this.typed + '\n').indexOf('\n');
      if (length > MAX_LINE_BYTES) throw new HungUp(`A line may have ${MAX_LINE_BYTES} bytes at most.`);
      if (length < this.typed.length) {
        const line = Buffer.from(this.typed.slice(0, length), 'latin1').toString();
        this.typed = this.typed.slice(length + 1);
        return line.replace(/\p{Cc}/gu, '');
      }
      await this.receive();
    }
  }

  /** Telnet shows nothing of it. */
  async readSecret(): Promise<string> {
    this.socket.write(Buffer.of(IAC, WILL, ECHO));
    const line = await this.readLine();
    this.socket.write(Buffer.of(IAC, WONT, ECHO, 13, 10));
    return line.trim();
  }

  private async receive(): Promise<void> {
    const { length } = this.typed;
    while (this.typed.length === length) if (!(await this.arrive())) throw new HungUp();
  }

  /** Resolves to false if nothing more will come. */
  private arrive(): Promise<boolean> {
    return (this.arrival ??= this.chunks.next().then(
      ({ done, value }) => {
        const bytes = this.held + (done ? '' : value.toString('latin1'));
        if (done || bytes.includes(INTERRUPT) || this.held.length > MAX_LINE_BYTES) return false;
        const plain = bytes.replace(COMMAND, '');
        this.held = UNFINISHED_COMMAND.exec(plain)?.[0] ?? '';
        // A terminal that sends each key ends a line with CR and NUL.
        this.typed += plain.replace(UNFINISHED_COMMAND, '').replaceAll('\r\0', '\n');
        this.arrival = undefined;
        return true;
      },
      () => false,
    ));
  }
}
