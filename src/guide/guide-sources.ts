import { createReadStream } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Clock } from '../common/clock.js';
import { digest } from '../common/digest.js';
import { languageTag } from '../common/languages.js';
import type { Log } from '../common/log.js';
import type { Database } from '../database/database.js';
import { shownLocation } from '../live/channel.js';
import { parseAddress } from '../live/lists/address.js';
import { isFile } from '../live/lists/load-list.js';
import { Locations, type SourceLocation } from '../live/lists/locations.js';
import { describeProblems } from '../live/lists/m3u.js';
import { Refresher, type RefreshedSource } from '../live/lists/refresher.js';
import { httpGet } from '../live/sources/http-get.js';
import type { Settings } from '../settings/settings.js';
import { GuideFile } from './guide-file.js';
import { xmlText } from './xmltv/xml-text.js';

export interface GuideSource extends RefreshedSource {
  /** The time zone that is assumed for a time in the file that has none. */
  zone: string;
  fileName: string;
  /** Undefined until the source has been read successfully. */
  file: GuideFile | undefined;
}

export interface GuideSourcesParts {
  settings: Pick<Settings, 'guide' | 'data' | 'preferredLanguages'>;
  database: Database;
  onChange(): void;
  clock: Clock;
  log: Log;
}

const READ_LIMIT_MS = 30 * 60_000;
/**
 * A failed guide is retried only after this long, because providers block clients that fetch a large file too often.
 */
const RETRY_MS = 15 * 60_000;

/** The XMLTV files and URLs, each with the guide that was last read from it. */
export class GuideSources {
  readonly all: GuideSource[];
  private readonly folder: string;
  private readonly locations: Locations;
  private readonly refresher: Refresher<GuideSource>;

  constructor(private readonly parts: GuideSourcesParts) {
    const { settings, clock, log } = parts;
    this.folder = join(settings.data, 'guide');
    this.locations = new Locations(settings.guide, parts.database, 'addedGuides');
    this.all = this.locations.all.map((located) => this.sourceAt(located));
    this.refresher = new Refresher({
      sources: this.all,
      readLimitMs: READ_LIMIT_MS,
      retryMs: RETRY_MS,
      clock,
      read: (source, signal) => this.read(source, signal),
      onFault({ location, file }, fault) {
        log.warn(
          `The guide ${shownLocation(location)} cannot be read: ${fault}. ${file ? 'The previous guide stays in use.' : 'Check its address.'}`,
        );
      },
    });
  }

  /** Reads the sources that are due, or all of them. Never rejects. */
  refresh(which: 'due' | 'all' = 'due'): Promise<void> {
    return this.refresher.refresh(which);
  }

  add(location: string): Promise<void> {
    return this.locations.add(location, (located) => this.refresher.add(this.sourceAt(located)));
  }

  async remove(id: string): Promise<void> {
    this.locations.remove(id);
    const source = await this.refresher.remove(id);
    this.parts.onChange();
    source?.file?.close();
    if (source) await rm(join(this.folder, source.fileName), { force: true });
  }

  /** Deletes the guides of sources that the settings no longer name. */
  async deleteStaleFiles(): Promise<void> {
    await mkdir(this.folder, { recursive: true });
    for (const name of await readdir(this.folder)) {
      const isStale = /^[0-9a-f]{16}\.db/.test(name) && !this.all.some(({ fileName }) => fileName === name);
      if (isStale) await rm(join(this.folder, name), { force: true });
    }
  }

  async close(): Promise<void> {
    await this.refresher.close();
    for (const source of this.all) source.file = void source.file?.close();
  }

  private sourceAt(located: SourceLocation): GuideSource {
    const [location, zone = 'UTC'] = located.setting.split('#zone=');
    const fileName = `${digest([located.id, this.parts.settings.preferredLanguages])}.db`;
    const file = GuideFile.open(join(this.folder, fileName));
    return {
      ...located,
      location,
      zone,
      fileName,
      file,
      readAtMs: file?.summary.readAtMs,
      version: file?.summary.version,
    };
  }

  private async read(source: GuideSource, signal: AbortSignal): Promise<void> {
    const { settings, onChange, clock, log } = this.parts;
    const { location, zone, version } = source;
    const path = join(this.folder, source.fileName);
    async function* chunks(): AsyncGenerator<Buffer> {
      yield* isFile(location)
        ? createReadStream(location, { signal })
        : (await httpGet(parseAddress(location), signal)).response;
    }
    const languages = settings.preferredLanguages.map(languageTag);
    await GuideFile.write(path, xmlText(chunks()), { zone, languages, version, readAtMs: clock.nowMs() });
    source.file?.close();
    source.file = GuideFile.open(path);
    const { problems = [], problemCount = 0 } = source.file?.summary ?? {};
    if (problemCount > 0)
      log.warn(
        `The guide ${shownLocation(location)} was read, but has faults: ${describeProblems(problems, problemCount)}`,
      );
    onChange();
  }
}
