import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import type { Clock } from '../common/clock.js';
import { messageOf, systemCodeOf } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { Settings } from '../settings/settings.js';
import { Menu } from './menu.js';
import { Session } from './session.js';
import { HungUp, Terminal } from './terminal.js';

const MAX_SESSIONS = 16;
const IDLE_MS = 30 * 60_000;
/** When a session ends, its client has this long to read the last output and close. Then it is cut off. */
const LINGER_MS = 1000;

/** The telnet console. Each part of the server adds its own menu to `menu`. */
export class ConsoleServer {
  readonly menu = new Menu('Hearthcast');
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ allowHalfOpen: true }, (socket) => void this.serve(socket));

  constructor(
    private readonly parts: {
      settings: Pick<Settings, 'consolePort' | 'consoleHost'>;
      token: string;
      clock: Clock;
      log: Log;
    },
  ) {}

  /** Starts listening. If the port cannot be opened, the server goes on without a console. */
  async start(): Promise<void> {
    const { settings, log } = this.parts;
    const { consolePort: port, consoleHost: host = '127.0.0.1' } = settings;
    if (port === 0) return;
    await once(this.server.listen(port, host), 'listening').catch((error: unknown) =>
      log.warn(
        `There is no console: port ${port} of ${host} cannot be opened (${systemCodeOf(error) ?? messageOf(error)}). Change --console-port.`,
      ),
    );
    this.server.on('error', (error) => log.warn({ err: error }, 'The console could not accept a connection'));
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private async serve(socket: Socket): Promise<void> {
    const { settings, token, clock, log } = this.parts;
    const session = new Session(new Terminal(socket, clock), log);
    this.sockets.add(socket);
    socket.on('error', () => undefined).once('close', () => this.sockets.delete(socket));
    socket.setTimeout(IDLE_MS, () => socket.destroy());
    try {
      if (this.sockets.size > MAX_SESSIONS)
        throw new HungUp(`The console already has ${MAX_SESSIONS} connections. Try again later.`);
      // The token is asked for only if --console-host is set. Without it, the console listens on loopback alone.
      await session.run(this.menu, settings.consoleHost === undefined ? undefined : token);
    } catch (error) {
      if (!(error instanceof HungUp)) log.error({ err: error }, 'A console session failed');
      else if (error.message) session.say('', error.message);
    }
    const cancel = clock.after(LINGER_MS, () => socket.destroy());
    socket.once('close', cancel).end();
  }
}
