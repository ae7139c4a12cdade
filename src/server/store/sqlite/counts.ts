import type { Connection } from './connection.ts';
import { MINUTE } from './matches.ts';
import type { EventRow } from './rows.ts';
import { deleteSeries } from './samples.ts';
import { listOf, type Sql, sql } from './sql.ts';
import { addUsers } from './users.ts';

const LABELS = sql`(fingerprint, id, type, service, environment, release, severity)`;
export const DAY: number = 24 * 60 * MINUTE;

/** A stored sample, as the counts know it. */
export interface Counted {
  readonly no: number;
  readonly series: number;
  readonly time: number;
  readonly count: number;
}

/** The latest sample that a series has gained in a transaction. */
export interface SeriesArrival {
  readonly event: number;
  readonly time: number;
  readonly fingerprint: string;
  readonly environment: string;
  readonly release: string;
  readonly severity: string;
  readonly previousFingerprint?: string;
  /** Whether the transaction has made the group, or has first seen it in this environment. */
  readonly isNewGroup: boolean;
  readonly isNewEnvironment: boolean;
}

interface Tally {
  count: number;
  first: number;
  last: number;
}

interface Change extends Tally {
  samples: number;
  title: string | null;
  hasTrusted: boolean;
  /** About the size of the largest untrusted sample. */
  untrustedBytes: number;
  previousFingerprint: string | undefined;
  readonly minutes: Map<number, Tally>;
  /** The times of the samples that were added and not taken back, by their numbers. */
  readonly added: Map<number, number>;
  readonly users: Set<string>;
}

const emptyTally = (): Tally => ({ count: 0, first: Number.MAX_SAFE_INTEGER, last: -1 });
/** Every field is named, because an object that is spread or gains fields later is several times slower to update. */
const emptyChange = (): Change => ({
  count: 0,
  first: Number.MAX_SAFE_INTEGER,
  last: -1,
  samples: 0,
  title: null,
  hasTrusted: false,
  untrustedBytes: 0,
  previousFingerprint: undefined,
  minutes: new Map(),
  added: new Map(),
  users: new Set(),
});

type SeriesTuple = [
  no: number,
  count: number,
  fingerprint: string,
  environment: string,
  release: string,
  severity: string,
];

/** Gathers one transaction's changes to the counts, so that a storm costs a few updates in all. */
export class CountUpdates {
  readonly #db: Connection;
  readonly #numbers = new Map<string, number>();
  readonly #changes = new Map<number, Change>();
  /** Fingerprints, and fingerprints with an environment on a second line. */
  readonly #new = new Set<string>();

  constructor(db: Connection) {
    this.#db = db;
  }

  /** Counts a row as the sample with this number, and returns the number of its series. */
  add(row: EventRow, no: number, count: number): number {
    const { time } = row;
    const series = this.#series(row.labels);
    const [change, minute] = this.#enter(series, time, count, 1);
    if (time >= change.last) change.title = row.title;
    for (const tally of [change, minute]) {
      tally.first = Math.min(tally.first, time);
      tally.last = Math.max(tally.last, time);
    }
    change.added.set(no, time);
    if (row.untrusted) change.untrustedBytes = Math.max(change.untrustedBytes, sizeOf(row));
    else change.hasTrusted = true;
    change.previousFingerprint ??= row.previousFingerprint ?? undefined;
    if (row.user) change.users.add(row.user);
    return series;
  }

  raise({ no, series, time, count }: Counted, newCount: number): void {
    this.#enter(series, time, newCount - count, 0)[0].added.set(no, time);
  }

  /** Takes back a sample that is replaced or deleted. */
  remove({ no, series, time, count }: Counted): void {
    this.#enter(series, time, -count, -1)[0].added.delete(no);
  }

  commit(): SeriesArrival[] {
    if (this.#changes.size === 0) return [];
    this.#db.run(sql`UPDATE revision SET no = no + 1`);
    for (const [no, change] of this.#changes) this.#update(no, change);
    // One query for all is cheaper than a RETURNING clause on each update.
    const updated = this.#db.tuples<SeriesTuple>(sql`
      SELECT json_array(no, count, fingerprint, environment, release, severity) AS tuple
      FROM (SELECT value FROM ${listOf([...this.#changes.keys()])}) CROSS JOIN series ON no = value`);
    return updated.flatMap((series) => this.#apply(series) ?? []);
  }

  #series(labels: string): number {
    let no = this.#numbers.get(labels);
    if (no === undefined) {
      const key = { text: '(?, ?, ?, ?, ?, ?, ?)', values: labels.split('\n') };
      no = this.#db.number(sql`SELECT no FROM series WHERE ${LABELS} = ${key}`) || this.#create(key);
      this.#numbers.set(labels, no);
    }
    return no;
  }

  #create(key: Sql & { values: readonly string[] }): number {
    const db = this.#db;
    const [fingerprint = '', , , , environment = ''] = key.values;
    if (db.run(sql`INSERT OR IGNORE INTO groups (fingerprint) VALUES (${fingerprint})`) > 0) this.#new.add(fingerprint);
    if (!isSeenIn(db, fingerprint, environment)) this.#new.add(`${fingerprint}\n${environment}`);
    return db.number(sql`INSERT INTO series ${LABELS} VALUES ${key} RETURNING no`);
  }

  #enter(series: number, time: number, count: number, samples: number): [Change, Tally] {
    let change = this.#changes.get(series);
    if (!change) {
      change = emptyChange();
      this.#changes.set(series, change);
    }
    const start = time - (time % MINUTE);
    const minute = change.minutes.get(start) ?? emptyTally();
    change.minutes.set(start, minute);
    change.samples += samples;
    change.count += count;
    minute.count += count;
    return [change, minute];
  }

  #update(no: number, { count, samples, first, last, title, hasTrusted, untrustedBytes }: Change): void {
    this.#db.run(sql`
      UPDATE series SET
        count = count + ${count}, sampled_away = sampled_away + ${count - samples}, samples = samples + ${samples},
        untrusted_bytes = iif(${hasTrusted ? 1 : 0} OR (count > 0 AND untrusted_bytes = 0), 0, max(untrusted_bytes, ${untrustedBytes})),
        title = iif(last > ${last}, title, ifnull(${title}, title)),
        first = min(ifnull(first, ${first}), ${first}), last = max(ifnull(last, ${last}), ${last})
      WHERE no = ${no}`);
  }

  #apply([no, count, fingerprint, environment, release, severity]: SeriesTuple): SeriesArrival | undefined {
    const db = this.#db;
    const change = this.#changes.get(no) as Change;
    if (count <= 0) {
      deleteSeries(db, no);
      return undefined;
    }
    for (const [start, minute] of change.minutes) this.#tally(no, start, minute);
    const { previousFingerprint } = change;
    if (change.users.size > 0) addUsers(db, fingerprint, change.users);
    if (change.added.size === 0) return undefined;
    const [event, time] = [...change.added].reduce((latest, other) => (other[1] >= latest[1] ? other : latest));
    const news = {
      isNewGroup: this.#new.has(fingerprint),
      isNewEnvironment: this.#new.has(`${fingerprint}\n${environment}`),
    };
    return { event, time, fingerprint, environment, release, severity, previousFingerprint, ...news };
  }

  #tally(series: number, minute: number, { count, first, last }: Tally): void {
    const db = this.#db;
    // What is taken back may have been folded into its day since.
    const isFolded = count < 0 && !db.number(sql`SELECT 1 FROM tallies WHERE series = ${series} AND start = ${minute}`);
    const start = isFolded ? minute - (minute % DAY) : minute;
    db.run(sql`INSERT INTO tallies VALUES (${series}, ${start}, ${count}, ${first}, ${last}) ${MERGE_TALLY}`);
    if (count <= 0) db.run(sql`DELETE FROM tallies WHERE series = ${series} AND start = ${start} AND count <= 0`);
  }
}

function sizeOf({ json, text, attributes, parts }: EventRow): number {
  return parts.reduce((sum, part) => sum + part.json.length, json.length + text.length + attributes.length);
}

export function isSeenIn(db: Connection, fingerprint: string, environment: string): boolean {
  return (
    db.number(sql`SELECT 1 FROM series WHERE fingerprint = ${fingerprint} AND environment = ${environment} LIMIT 1`) > 0
  );
}

/** Ends an insert into `tallies`. */
export const MERGE_TALLY: Sql = sql`
  ON CONFLICT DO UPDATE SET
    count = count + excluded.count, first = min(first, excluded.first), last = max(last, excluded.last)`;
