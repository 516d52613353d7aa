/** One source's guide, as a SQLite file of its own. The file can always be rebuilt, and is only ever replaced whole. */
import { open, rm } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import Sqlite, { type Statement } from 'better-sqlite3';
import { replaceFile } from '../common/replace-file.js';
import { folded } from '../common/text-search.js';
import { SourceFault } from '../live/channel.js';
import type { LineProblem } from '../live/lists/m3u.js';
import type { Airing, SeriesMatch } from './programme.js';
import { MAX_AIRING_MS, XmltvReader, type XmltvSink } from './xmltv/reader.js';

export interface GuideSummary {
  channelCount: number;
  programmeCount: number;
  problemCount: number;
  problems: LineProblem[];
  readAtMs: number;
  /** The size and modification time of the XMLTV file that was read. */
  version?: string;
}

/** Selects the airings that overlap the period and have every word in their title. */
export interface AiringQuery {
  fromMs: number;
  toMs: number;
  words?: string[];
}

type Row = Omit<Airing, 'isNew'> & { isNew: number };

/** The version of the tables below. A guide file of any other version is rebuilt. */
const FORMAT = 1;
const FIELDS = 'startMs endMs title episodeTitle episode description category seriesId episodeKey isNew'.split(' ');
/** The indexes are created before the rows, because building one at the end would stall the server. */
const SCHEMA = `
  PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -16000; PRAGMA user_version = ${FORMAT};
  CREATE TABLE summary (content);
  CREATE TABLE names (name, channel);
  CREATE TABLE airings (channel, titleKey, isGuessed, ${FIELDS.join()});
  CREATE UNIQUE INDEX by_time ON airings (channel, startMs, titleKey);
  CREATE INDEX by_title ON airings (titleKey);
  CREATE INDEX by_series ON airings (seriesId) WHERE seriesId IS NOT NULL;
  BEGIN`;
/** Replaces each guessed end time in a range of rows with the start of the channel's next airing. */
const END_GUESSED = `
  UPDATE airings SET endMs = coalesce(
    (SELECT min(startMs) FROM airings AS later
      WHERE later.channel = airings.channel AND later.startMs > airings.startMs AND later.startMs <= airings.startMs + ${MAX_AIRING_MS}),
    endMs)
  WHERE isGuessed AND rowid > ? AND rowid <= ?`;
/** The condition for an `AiringQuery`. The lower bound on `startMs` is there so that the index can be used. */
const WITHIN = `channel = @channel AND startMs < @toMs AND startMs > @fromMs - ${MAX_AIRING_MS} AND endMs > @fromMs
  AND NOT EXISTS (SELECT 1 FROM json_each(@words) WHERE instr(titleKey, value) = 0)`;
/** Each batch is a few milliseconds of work, so that streams are served in between. */
const ROWS_AT_ONCE = 1000;
const CHARS_AT_ONCE = 64 * 1024;

/** The form in which titles and channel names are compared, so that case and accents do not matter. */
export const searchKeyOf = (text: string): string => folded(text).trim();
const airingOf = <R extends Row>(row: R): Omit<R, 'isNew'> & Airing => ({ ...row, isNew: row.isNew === 1 });

/** Reads XMLTV text into an empty database. The caller commits the transaction. */
async function fill(
  database: Sqlite.Database,
  text: AsyncIterable<string>,
  options: ConstructorParameters<typeof XmltvReader>[1],
): Promise<Omit<GuideSummary, 'readAtMs'>> {
  database.exec(SCHEMA);
  const addName = database.prepare('INSERT INTO names VALUES (?, ?)');
  const addAiring = database.prepare(
    `INSERT OR IGNORE INTO airings VALUES (?, ?, ?, ${FIELDS.map((field) => `@${field}`).join()})`,
  );
  const channels = new Set<string>();
  let programmeCount = 0;
  const sink: XmltvSink = {
    channel: (id, names) => names.forEach((name) => addName.run(searchKeyOf(name), id.toLowerCase())),
    airing(id, airing, isGuessed) {
      // The id is copied, because a slice of the parser's text would keep all of that text in memory.
      if (!channels.has(id.toLowerCase())) channels.add(Buffer.from(id.toLowerCase()).toString());
      programmeCount += addAiring.run(id.toLowerCase(), searchKeyOf(airing.title), Number(isGuessed), {
        ...airing,
        isNew: Number(airing.isNew),
      }).changes;
    },
  };
  const reader = new XmltvReader(sink, options);
  for await (const piece of text) {
    for (let at = 0; at < piece.length; at += CHARS_AT_ONCE)
      await nextTurn(reader.push(piece.slice(at, at + CHARS_AT_ONCE)));
  }
  reader.end();
  const { problemCount, problems } = reader;
  // A provider's empty answer must not empty the guide.
  if (programmeCount === 0)
    throw new SourceFault(
      `it lists no programme${problems[0] ? ` (line ${problems[0].line}: ${problems[0].reason})` : ''}`,
    );
  const endGuessed = database.prepare(END_GUESSED);
  for (let row = 0; row < programmeCount; row += ROWS_AT_ONCE) await nextTurn(endGuessed.run(row, row + ROWS_AT_ONCE));
  // A row with no name marks a channel that has programmes.
  for (const channel of channels) addName.run(null, channel);
  return { channelCount: channels.size, programmeCount, problemCount, problems };
}

/** An open guide file, and the queries on it. A `channel` here is the XMLTV id of a channel, in lower case. */
export class GuideFile {
  readonly summary: GuideSummary;
  private readonly counting: Statement<[object], number>;
  private readonly listing: Statement<[object], Row>;

  private constructor(private readonly database: Sqlite.Database) {
    this.summary = JSON.parse(database.prepare<[], string>('SELECT content FROM summary').pluck().get() ?? '');
    this.counting = database.prepare<[object], number>(`SELECT count(*) FROM airings WHERE ${WITHIN}`).pluck();
    this.listing = database.prepare(`SELECT ${FIELDS.join()} FROM airings WHERE ${WITHIN} ORDER BY startMs, rowid`);
  }

  /** Opens a guide file. Returns undefined if it is missing, damaged or of another format. */
  static open(path: string): GuideFile | undefined {
    let database: Sqlite.Database | undefined;
    try {
      database = new Sqlite(path, { readonly: true });
      database.pragma('cache_size = -2000');
      if (database.pragma('user_version', { simple: true }) === FORMAT) return new GuideFile(database);
    } catch {
      // The file is rebuilt when its source is next read.
    }
    return void database?.close();
  }

  /** Builds a guide file from XMLTV. If that throws a SourceFault, the old file stays as it was. */
  static async write(
    path: string,
    text: AsyncIterable<string>,
    options: Parameters<typeof fill>[2] & Pick<GuideSummary, 'readAtMs' | 'version'>,
  ): Promise<void> {
    await replaceFile(path, async (temporaryPath) => {
      await rm(temporaryPath, { force: true });
      const database = new Sqlite(temporaryPath);
      try {
        const summary = {
          ...(await fill(database, text, options)),
          readAtMs: options.readAtMs,
          version: options.version,
        };
        database.prepare('INSERT INTO summary VALUES (?)').run(JSON.stringify(summary));
        database.exec('COMMIT');
      } finally {
        database.close();
      }
      const handle = await open(temporaryPath, 'r+');
      await handle.sync().finally(() => handle.close());
    });
  }

  /** The channels that have programmes, by their ids and by their names. */
  channels(): { ids: Set<string>; byName: Map<string, string> } {
    const rows = this.database.prepare<[], { name: string | null; channel: string }>('SELECT * FROM names').all();
    const ids = new Set(rows.flatMap(({ name, channel }) => (name === null ? channel : [])));
    // The rows are reversed, so that the first of several channels with the same name wins.
    const named = rows.filter(({ name, channel }) => name && ids.has(channel)).reverse();
    return { ids, byName: new Map(named.map(({ name, channel }) => [name ?? '', channel])) };
  }

  count(channel: string, { fromMs, toMs, words = [] }: AiringQuery): number {
    return this.counting.get({ channel, fromMs, toMs, words: JSON.stringify(words) }) ?? 0;
  }

  airings(channel: string, { fromMs, toMs, words = [] }: AiringQuery): Airing[] {
    return this.listing.all({ channel, fromMs, toMs, words: JSON.stringify(words) }).map(airingOf);
  }

  /** The airings of a series that have not ended by `fromMs`. */
  ofSeries(match: SeriesMatch, fromMs: number): (Airing & { channel: string })[] {
    const [column, value] = 'title' in match ? ['titleKey', searchKeyOf(match.title)] : ['seriesId', match.seriesId];
    const sql = `SELECT channel, ${FIELDS.join()} FROM airings WHERE ${column} = ? AND endMs > ?`;
    return this.database.prepare<[string, number], Row & { channel: string }>(sql).all(value, fromMs).map(airingOf);
  }

  close(): void {
    this.database.close();
  }
}
