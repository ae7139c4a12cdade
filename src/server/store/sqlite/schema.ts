import type { Connection } from './connection.ts';
import { sql } from './sql.ts';

/** "FLTL": tells our files from other SQLite databases. */
const APPLICATION_ID = 0x464c544c;

/** Version 1 knew that a group had regressed, but not where. The times of its series tell. */
const VERSION_1_REGRESSIONS = `json_object('regressedIn', (
  SELECT json_group_array(DISTINCT environment) FROM series WHERE fingerprint = groups.fingerprint AND last >= triaged))`;

const version2Tables = (temporary: '' | 'TEMP') => `
  -- What the bodies share: see body.ts. The counts are apart, so that changing one does not rewrite its part.
  CREATE ${temporary} TABLE parts (key TEXT PRIMARY KEY, json TEXT NOT NULL);
  CREATE ${temporary} TABLE part_uses (key TEXT PRIMARY KEY, uses INTEGER NOT NULL) WITHOUT ROWID;

  -- See text-index.ts and users.ts.
  CREATE ${temporary} TABLE text_segments (no INTEGER PRIMARY KEY, has_bits INTEGER NOT NULL, unindexed_from INTEGER);
  CREATE ${temporary} TABLE text_bits (no INTEGER PRIMARY KEY, bits BLOB NOT NULL);
  CREATE ${temporary} TABLE group_users (fingerprint TEXT PRIMARY KEY, hashes TEXT NOT NULL);

  -- See series-text.ts.
  CREATE ${temporary} TABLE series_text (
    series INTEGER PRIMARY KEY, whole_from INTEGER NOT NULL, common TEXT NOT NULL, grams TEXT NOT NULL
  );

  -- An alert has a row for each subscriber until that one acknowledges it. The holder is the server that sends.
  CREATE ${temporary} TABLE subscribers (
    name TEXT PRIMARY KEY, seen INTEGER NOT NULL, holder TEXT, held_until INTEGER NOT NULL DEFAULT 0,
    checked INTEGER NOT NULL DEFAULT 0
  ) WITHOUT ROWID;
  CREATE ${temporary} TABLE pending_alerts (
    no INTEGER PRIMARY KEY AUTOINCREMENT, subscriber TEXT NOT NULL, reason TEXT NOT NULL, fingerprint TEXT NOT NULL,
    event INTEGER NOT NULL, raised INTEGER NOT NULL, rise TEXT
  );
  CREATE INDEX pending_alerts_by_event ON pending_alerts (event);
  -- See held-alerts.ts. A subscriber's "checked" is the last sample that was compared with these.
  CREATE ${temporary} TABLE held_alerts (
    fingerprint TEXT NOT NULL, environment TEXT NOT NULL, subscriber TEXT NOT NULL, reason TEXT NOT NULL,
    PRIMARY KEY (fingerprint, environment, subscriber)
  ) WITHOUT ROWID;
  CREATE ${temporary} TABLE rises (
    fingerprint TEXT NOT NULL, environment TEXT NOT NULL, raised INTEGER NOT NULL, PRIMARY KEY (fingerprint, environment)
  ) WITHOUT ROWID;

  CREATE ${temporary} TABLE documents (
    kind TEXT NOT NULL, key TEXT NOT NULL, stored INTEGER NOT NULL, expires INTEGER, bytes BLOB NOT NULL,
    PRIMARY KEY (kind, key)
  );`;

/** Entry n takes a database from version n to n + 1. A released entry never changes. Times are epoch milliseconds. */
const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE groups (
    fingerprint TEXT PRIMARY KEY, status TEXT NOT NULL DEFAULT 'open', triaged INTEGER
  ) WITHOUT ROWID;

  -- A group's counts, split by every label that can be filtered on. They outlive the samples.
  CREATE TABLE series (
    no INTEGER PRIMARY KEY,
    fingerprint TEXT NOT NULL, id TEXT NOT NULL, type TEXT NOT NULL, service TEXT NOT NULL,
    environment TEXT NOT NULL, release TEXT NOT NULL, severity TEXT NOT NULL,
    title TEXT NOT NULL DEFAULT '', first INTEGER, last INTEGER,
    count REAL NOT NULL DEFAULT 0, sampled_away REAL NOT NULL DEFAULT 0, samples INTEGER NOT NULL DEFAULT 0,
    UNIQUE (fingerprint, id, type, service, environment, release, severity)
  );
  CREATE INDEX series_by_id ON series (id);
  CREATE INDEX series_by_type ON series (type);

  -- A series' counts by the minute, or by the day once the samples have expired.
  CREATE TABLE tallies (
    series INTEGER NOT NULL, start INTEGER NOT NULL,
    count REAL NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL,
    PRIMARY KEY (series, start)
  ) WITHOUT ROWID;

  -- The samples. What a search scans is here, and the rest is in bodies under the same number.
  CREATE TABLE events (
    no INTEGER PRIMARY KEY, event_id TEXT NOT NULL, series INTEGER NOT NULL,
    time INTEGER NOT NULL, received INTEGER NOT NULL, count INTEGER NOT NULL,
    richness INTEGER NOT NULL, sources INTEGER NOT NULL, trace_id TEXT, pair_key TEXT,
    attributes TEXT NOT NULL, text TEXT NOT NULL
  );
  CREATE UNIQUE INDEX events_by_event_id ON events (event_id);
  CREATE INDEX events_by_series ON events (series, time);
  CREATE INDEX events_by_time ON events (time);
  CREATE INDEX events_by_trace ON events (trace_id, pair_key, sources) WHERE trace_id IS NOT NULL;
  CREATE TABLE bodies (no INTEGER PRIMARY KEY, json TEXT NOT NULL);

  -- The ids of records that were merged into a sample with another id.
  CREATE TABLE aliases (event_id TEXT PRIMARY KEY, event INTEGER NOT NULL) WITHOUT ROWID;
  CREATE INDEX aliases_by_event ON aliases (event);

  -- The spans and ordinary logs of traces.
  CREATE TABLE trace_items (
    no INTEGER PRIMARY KEY, trace_id TEXT NOT NULL, kind TEXT NOT NULL, key TEXT NOT NULL,
    time REAL NOT NULL, received INTEGER NOT NULL, json TEXT NOT NULL,
    UNIQUE (trace_id, kind, key)
  );

  CREATE TABLE alerts (no INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL, reason TEXT NOT NULL);
  CREATE TABLE revision (no INTEGER NOT NULL);
  INSERT INTO revision VALUES (0);
  `,
  `
  -- A status is open, resolved or ignored. The conditions are JSON: see Conditions in ../lifecycle.ts.
  ALTER TABLE groups ADD COLUMN conditions TEXT;
  UPDATE groups SET status = 'resolved', conditions = ${VERSION_1_REGRESSIONS} WHERE status = 'regressed';
  -- A sample from the SDK has no keys until another report in its trace needs them.
  ALTER TABLE events ADD COLUMN failure_keys TEXT;
  -- The size of the largest sample, in a series that only public keys have written to. Otherwise 0.
  ALTER TABLE series ADD COLUMN untrusted_bytes INTEGER NOT NULL DEFAULT 0;
  DROP TABLE alerts;
  ${version2Tables('')}
  CREATE TRIGGER sample_deleted AFTER DELETE ON events BEGIN
    UPDATE series_text SET whole_from = old.time + 1 WHERE series = old.series AND whole_from <= old.time;
    DELETE FROM series_text WHERE series = old.series AND NOT EXISTS (SELECT 1 FROM events WHERE series = old.series);
  END;
  CREATE TRIGGER tally_deleted AFTER DELETE ON tallies BEGIN
    UPDATE series_text SET whole_from = old.start + 60000 WHERE series = old.series AND whole_from < old.start + 60000;
  END;

  -- The last row of each table that upgrade.ts has rewritten. It is empty once all are done.
  CREATE TABLE upgrades (name TEXT PRIMARY KEY, done INTEGER NOT NULL, last INTEGER NOT NULL) WITHOUT ROWID;
  INSERT INTO upgrades SELECT 'events', min(no) - 1, max(no) FROM events HAVING count(*) > 0;
  INSERT INTO upgrades SELECT 'trace_items', min(no) - 1, max(no) FROM trace_items HAVING count(*) > 0;
  `,
];

/** The database's version, 0 if it is new. Throws, having written nothing, unless this release can open it. */
export function versionOf(db: Connection): number {
  const isEmpty = db.number(sql`SELECT count(*) FROM sqlite_schema`) === 0;
  const version = db.number(sql`PRAGMA user_version`);
  if (version > MIGRATIONS.length) {
    const versions = `its format is version ${version}, and this release reads up to ${MIGRATIONS.length}`;
    throw new Error(`it was written by a newer Faultline (${versions}). Upgrade Faultline`);
  }
  if (!isEmpty && db.number(sql`PRAGMA application_id`) !== APPLICATION_ID) {
    throw new Error('it is not a Faultline database. Move it away');
  }
  return version;
}

/** Lets one connection read a database of version 1 without changing the file, which an older server may be using. */
export function viewAsCurrent(db: Connection): void {
  db.exec(`
    ${version2Tables('TEMP')}
    CREATE TEMP VIEW groups AS
    SELECT fingerprint, triaged, iif(status = 'regressed', 'resolved', status) AS status,
      iif(status = 'regressed', ${VERSION_1_REGRESSIONS}, NULL) AS conditions
    FROM main.groups AS groups`);
}

/** Brings the tables to the current version, all or nothing. Rows of version 1 stay readable until upgrade.ts is done. */
export function migrate(db: Connection): void {
  // Both settings must precede the first table, and neither can change inside a transaction.
  if (versionOf(db) === 0) db.exec('PRAGMA auto_vacuum = INCREMENTAL');
  db.exec('PRAGMA journal_mode = WAL');
  if (isOutdated(db)) aloneIn(db, () => applyMigrations(db));
  else applyMigrations(db);
}

/** Whether an earlier release wrote the database, and could no longer open it after `migrate`. */
export function isOutdated(db: Connection): boolean {
  const version = versionOf(db);
  return version > 0 && version < MIGRATIONS.length;
}

/** An older server that has the file open would fail at each write from here on. Every open connection holds a lock. */
function aloneIn(db: Connection, work: () => void): void {
  db.exec('PRAGMA locking_mode = EXCLUSIVE');
  try {
    work();
  } catch (cause) {
    if (!/locked|busy/.test((cause as Error).message)) throw cause;
    throw new Error('it must be upgraded, and another program has it open. Stop the older server first', { cause });
  } finally {
    // The lock ends with the next read.
    db.exec('PRAGMA locking_mode = NORMAL; SELECT 1 FROM sqlite_schema LIMIT 1');
  }
}

function applyMigrations(db: Connection): void {
  db.transaction('IMMEDIATE', () => {
    const pending = MIGRATIONS.slice(versionOf(db));
    if (pending.length === 0) return;
    for (const migration of pending) db.exec(migration);
    db.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${MIGRATIONS.length}`);
  });
}
