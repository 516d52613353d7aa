/**
 * Migration n takes a database from format n - 1 to format n. Users' databases have already run the existing ones, so
 * never change one: append a new one.
 */
export const MIGRATIONS = [
  `
  CREATE TABLE files (
    id TEXT PRIMARY KEY,
    path BLOB NOT NULL,
    presence TEXT NOT NULL CHECK (presence IN ('present', 'offline', 'gone')),
    size_bytes INTEGER NOT NULL,
    modified_ms REAL NOT NULL,
    device TEXT NOT NULL,
    inode TEXT NOT NULL,
    root_inode TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    content_id TEXT NOT NULL,
    index_version INTEGER NOT NULL
  ) STRICT;

  CREATE TABLE items (
    id TEXT PRIMARY KEY,
    file_id TEXT NOT NULL REFERENCES files (id) ON DELETE CASCADE,
    program_number INTEGER NOT NULL,
    recorded_at_ms INTEGER NOT NULL,
    -- JSON, derived from the file's index.
    summary TEXT NOT NULL,
    resume_sec REAL NOT NULL,
    -- A JSON list, or NULL for all of them.
    transformation_ids TEXT
  ) STRICT;
  CREATE INDEX items_by_file ON items (file_id);

  CREATE TABLE preferences (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
  ) STRICT;
  `,
  // From this format on, summaries hold the fields that DLNA lists. Indexing every file again fills those in.
  'UPDATE files SET index_version = 0',
  `
  CREATE TABLE channel_lists (
    -- The source's id.
    id TEXT PRIMARY KEY,
    -- JSON: the list as it was last read, with the ids of its channels.
    content TEXT NOT NULL
  ) STRICT;
  `,
  `
  -- JSON: what the recorder knows of an item that it made.
  ALTER TABLE items ADD COLUMN label TEXT;

  -- Each row is one record in JSON.
  CREATE TABLE applications (id TEXT PRIMARY KEY, content TEXT NOT NULL) STRICT;
  CREATE TABLE devices (id TEXT PRIMARY KEY, content TEXT NOT NULL) STRICT;
  CREATE TABLE volumes (id TEXT PRIMARY KEY, content TEXT NOT NULL) STRICT;
  CREATE TABLE volume_files (id TEXT PRIMARY KEY, content TEXT NOT NULL) STRICT;
  CREATE TABLE requests (id TEXT PRIMARY KEY, content TEXT NOT NULL) STRICT;
  CREATE TABLE parent_requests (id TEXT PRIMARY KEY, content TEXT NOT NULL) STRICT;
  `,
];
