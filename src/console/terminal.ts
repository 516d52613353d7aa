import type { Socket } from 'node:net';
import { waitAtMost, type Clock } from '../common/clock.js';

const MAX_LINE_BYTES = 1024;
/** If no line end follows a key within this time, the terminal is one that sends each key at once. */
const KEY_PATIENCE_MS = 50;
/** A client that leaves this much output unread is disconnected. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

/** Telnet's codes, from RFC 854 and RFC 857. IAC, "interpret as command", starts every command. */
const IAC = 255;
const WILL = 251;
const WONT = 252;
const ECHO = 1;
/** Matches a whole telnet command, such as a negotiation or an option. */
const COMMAND = /\xff(?:\xfa[^]*?\xff\xf0|[\xfb-\xfe][^]|[^\xfa-\xfe])/g;
/** Matches the start of a telnet command whose end has not arrived yet. */
const UNFINISHED_COMMAND = /\xff[^]*$/;
/** Telnet sends Ctrl-C as the command Interrupt Process. */
const INTERRUPT = '\xff\xf4';

/** Ends a session, because the client has disconnected or is being refused. The client is shown any message. */
export class HungUp extends Error {}

/** Reads keys and lines from telnet or nc, whether the client sends each key at once or a line at a time. */
export class Terminal {
  private readonly chunks: AsyncIterator<Buffer>;
  /** The read from the socket that is under way. Every caller shares it, so that no input is lost. */
  private arrival: Promise<boolean> | undefined;
  /** The input that has not been read yet, as Latin-1 with one character for each byte. */
  private typed = '';
  /** The start of an unfinished telnet command. */
  private held = '';

  constructor(
    private readonly socket: Socket,
    private readonly clock: Clock,
  ) {
    // The socket stays open when its input ends, so that commands that were piped in still get their answers.
    this.chunks = socket.iterator({ destroyOnReturn: false });
  }

  write(text: string): void {
    if (this.socket.writableLength > MAX_BACKLOG_BYTES) this.socket.destroy();
    if (this.socket.writable) this.socket.write(text);
  }

  /** Reads a single key, or the whole line if more than one character was sent. */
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

  /** Reads a line with telnet's echo turned off. */
  async readSecret(): Promise<string> {
    this.socket.write(Buffer.of(IAC, WILL, ECHO));
    const line = await this.readLine();
    this.socket.write(Buffer.of(IAC, WONT, ECHO, 13, 10));
    return line.trim();
  }

  /** Waits until `typed` has grown. Throws HungUp if the input ends first. */
  private async receive(): Promise<void> {
    const { length } = this.typed;
    while (this.typed.length === length) if (!(await this.arrive())) throw new HungUp();
  }

  /** Waits for more input. Resolves to false if no more will come. */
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
