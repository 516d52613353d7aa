import { isAbsolute } from 'node:path';
import { digest } from '../../common/digest.js';
import { AppError } from '../../common/errors.js';
import type { Database } from '../../database/database.js';
import { preference, type Preference } from '../../database/preferences.js';
import { newId } from '../../database/records.js';
import { isFile } from './load-list.js';

export interface SourceLocation {
  id: string;
  /** The location as it was given. It may hold a password. */
  setting: string;
  /** True if the source was added through the API, and false if it is in the settings. */
  isAdded: boolean;
}

const MAX_ADDED = 100;

/** The locations of the channel lists, or of the guides: those in the settings, and those that the admin has added. */
export class Locations {
  private readonly added: Preference<SourceLocation[]>;

  constructor(
    private readonly settings: string[],
    database: Database,
    preferenceName: string,
  ) {
    this.added = preference(database, preferenceName);
  }

  get all(): SourceLocation[] {
    const fixed = this.settings.map((setting) => ({ id: digest(setting), setting, isAdded: false }));
    return [...fixed, ...(this.added.get() ?? []).filter(({ setting }) => !this.settings.includes(setting))];
  }

  /** Adds a location. It is stored only if `tryOut` resolves. */
  async add(text: string, tryOut: (located: SourceLocation) => Promise<void>): Promise<void> {
    // People give an HDHomeRun as a bare host name or IP address, so "http://" is put in front of that.
    const setting = text
      .trim()
      .replace(/^[\w-]+(\.[\w-]+)+(:\d+)?\/?$/, (host) => (/\.(m3u8?|xml|gz)$/i.test(host) ? host : `http://${host}`));
    if (isFile(setting) && !isAbsolute(setting))
      throw new AppError('BAD_REQUEST', "Give a URL, or the whole path of a file on the server's machine.");
    if (this.all.some((each) => each.setting === setting))
      throw new AppError('ALREADY_EXISTS', 'That source has already been added.');
    if (this.all.length >= MAX_ADDED)
      throw new AppError('LIMIT_REACHED', `There can be at most ${MAX_ADDED} sources. Remove one.`);
    const located = { id: newId(), setting, isAdded: true };
    await tryOut(located);
    this.added.set([...(this.added.get() ?? []), located]);
  }

  remove(id: string): void {
    const added = this.added.get() ?? [];
    if (!added.some((each) => each.id === id))
      throw new AppError(
        'NOT_FOUND',
        `No added source has the id "${id}". A source from the settings must be removed from the settings.`,
      );
    this.added.set(added.filter((each) => each.id !== id));
  }
}
