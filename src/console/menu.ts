/** The console's tree of menus. It is modelled on the test interface of OCAP's reference platform. */

/** The ways in which an action talks to the person at the console. */
export interface Dialogue {
  /** Prints lines. Control characters are removed, so that a title cannot steer the terminal. */
  say(...lines: string[]): void;
  askText(prompt: string): Promise<string>;
  /** Asks for a number. An answer that is not a whole number gives `fallback`. */
  askNumber(prompt: string, fallback: number): Promise<number>;
}

export type Action = (dialogue: Dialogue) => unknown;

export const EXIT_KEY = 'x';
export const MAX_DEPTH = 6;
const MAX_ENTRIES = 16;

export class Menu {
  readonly entries = new Map<string, { label: string; target: Menu | Action }>();
  /** The titles of every menu in the tree. */
  private readonly titles: Set<string>;

  constructor(
    readonly title: string,
    private readonly parent?: Menu,
  ) {
    this.titles = parent?.titles ?? new Set([title]);
  }

  /** The titles of the menus that lead from the top menu to this one. */
  get path(): string[] {
    return [...(this.parent?.path ?? []), this.title];
  }

  /** Adds a submenu, and returns it. Throws if the key or the title is taken. */
  menu(key: string, title: string): Menu {
    if (this.titles.has(title)) throw new Error(`There is a menu called "${title}" already`);
    if (this.path.length >= MAX_DEPTH) throw new Error(`"${title}" would be more than ${MAX_DEPTH} menus deep`);
    const menu = new Menu(title, this);
    this.add(key, title, menu);
    this.titles.add(title);
    return menu;
  }

  /** Adds an action. Throws if the key is taken. */
  action(key: string, label: string, action: Action): this {
    this.add(key, label, action);
    return this;
  }

  private add(key: string, label: string, target: Menu | Action): void {
    if (!/^[a-z0-9]$/.test(key)) throw new Error(`The key of "${label}" must be one lower-case letter or digit`);
    if (key === EXIT_KEY || this.entries.has(key)) throw new Error(`The key "${key}" is taken in "${this.title}"`);
    if (this.entries.size >= MAX_ENTRIES) throw new Error(`"${this.title}" has ${MAX_ENTRIES} entries already`);
    this.entries.set(key, { label, target });
  }
}

/**
 * Prints a numbered list, and asks the person to choose from it. Returns undefined if the list is empty, if the person
 * leaves it, or if the answer is not one of its numbers.
 */
export async function choose<T>(
  { say, askText }: Dialogue,
  noun: string,
  things: T[],
  describe: (thing: T) => string,
): Promise<T | undefined> {
  if (things.length === 0) return void say(`There is no ${noun}.`);
  say(...things.map((thing, i) => `${i + 1}. ${describe(thing)}`));
  // `askNumber` is not used, because a mistyped choice would fall back to the default and act on the wrong thing.
  const answer = (await askText(`${noun} [1]`)).trim() || '1';
  if (answer === EXIT_KEY) return undefined;
  return things[Number(answer) - 1] ?? void say(`There is no ${noun} ${answer.slice(0, 40)}.`);
}

/** The lines of a list, or "None." if it is empty. */
export function listed(lines: string[]): string[] {
  return lines.length > 0 ? lines : ['None.'];
}

export const megabytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MB`;
