import { isSameSecret } from '../access/credentials.js';
import { AppError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { VERSION } from '../common/version.js';
import { EXIT_KEY, Menu, type Action, type Dialogue } from './menu.js';
import { HungUp, type Terminal } from './terminal.js';

const RULE = '|---+----------------------------';
/**
 * Matches input that no person typed. A web page can make a browser send an HTTP request here, with menu keys in its
 * body. A TLS handshake starts with bytes that are not text.
 */
const NOT_TYPED_BY_A_PERSON = /^[A-Z-]+ +(\/|\*|https?:)|HTTP\/\d|\ufffd/;

/** One person's connection to the console. It shows the menus, and runs the actions that the person chooses. */
export class Session implements Dialogue {
  constructor(
    private readonly terminal: Terminal,
    private readonly log: Log,
  ) {}

  readonly say = (...lines: string[]): void =>
    this.terminal.write(lines.map((line) => `${line.replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' ')}\r\n`).join(''));

  readonly askText = (prompt: string): Promise<string> => {
    this.terminal.write(`${prompt}: `);
    return this.terminal.readLine();
  };

  readonly askNumber = async (prompt: string, fallback: number): Promise<number> => {
    const text = (await this.askText(`${prompt} [${fallback}]`)).trim();
    return /^-?\d{1,15}$/.test(text) ? Number(text) : fallback;
  };

  /** Resolves when the person leaves the top menu. Throws HungUp if the connection ends first. */
  async run(top: Menu, token: string | undefined): Promise<void> {
    if (token !== undefined) {
      this.terminal.write('Admin token: ');
      if (!isSameSecret(await this.terminal.readSecret(), token)) throw new HungUp('The token is wrong.');
    }
    this.say(`Hearthcast ${VERSION}`);
    await this.visit(top);
  }

  /** Shows a menu and acts on its keys, until the person leaves that menu. */
  private async visit(menu: Menu): Promise<void> {
    const rows = [...menu.entries].map(([key, { label }]) => `| ${key} | ${label}`);
    for (;;) {
      this.say('', `| ${menu.title}`, RULE, ...rows, `| ${EXIT_KEY} | Exit`, RULE);
      this.terminal.write(`//${menu.path.join('/')} > `);
      const key = await this.terminal.readKey();
      if (NOT_TYPED_BY_A_PERSON.test(key)) throw new HungUp();
      if (key === EXIT_KEY) return;
      const { target } = menu.entries.get(key) ?? {};
      this.say('');
      if (target instanceof Menu) await this.visit(target);
      else if (target) await this.perform(target);
      else if (key !== '') this.say(`"${key.slice(0, 40)}" is no key of this menu.`);
    }
  }

  private async perform(action: Action): Promise<void> {
    try {
      await action(this);
    } catch (error) {
      if (error instanceof HungUp) throw error;
      if (!(error instanceof AppError)) this.log.error({ err: error }, 'A console action failed');
      this.say(error instanceof AppError ? error.message : 'The action failed. The log has the details.');
    }
  }
}
