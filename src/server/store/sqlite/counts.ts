import type { Connection } from './connection.ts';
import { type Sql, sql } from './sql.ts';

export const MINUTE = 60_000;

const KEPT_ALERTS = 1000;
const LABELS = sql`(fingerprint, id, type, service, environment, release, severity)`;

interface Tally {
  count: number;
  first: number;
  last: number;
}

interface Change extends Tally {
  samples: number;
  title: string;
  readonly minutes: Map<number, Tally>;
}

const emptyTally = (): Tally => ({ count: 0, first: Number.MAX_SAFE_INTEGER, last: -1 });

/** Gathers one transaction's changes to the counts, so that a storm costs a few updates in all. */
export class CountUpdates {
  readonly #db: Connection;
  readonly #numbers = new Map<string, number>();
  readonly #changes = new Map<number, Change>();
  readonly #newGroups: string[] = [];

  constructor(db: Connection) {
    this.#db = db;
  }

  /** The number of the series with these labels, which is created if need be. */
  series(labels: string): number {
    let no = this.#numbers.get(labels);
    if (no === undefined) {
      const key = { text: '(?, ?, ?, ?, ?, ?, ?)', values: labels.split('\n') };
      no = this.#db.number(sql`SELECT no FROM series WHERE ${LABELS} = ${key}`) || this.#create(key);
      this.#numbers.set(labels, no);
    }
    return no;
  }

  #create(key: Sql): number {
    const fingerprint = key.values[0] as string;
    const isNew = this.#db.run(sql`INSERT OR IGNORE INTO groups (fingerprint) VALUES (${fingerprint})`) > 0;
    if (isNew) this.#newGroups.push(fingerprint);
    return this.#db.number(sql`INSERT INTO series ${LABELS} VALUES ${key} RETURNING no`);
  }

  add(series: number, time: number, count: number, title: string): void {
    const [change, minute] = this.#enter(series, time, count);
    if (time >= change.last) change.title = title;
    for (const tally of [change, minute]) {
      tally.first = Math.min(tally.first, time);
      tally.last = Math.max(tally.last, time);
    }
  }

  /** Takes back a sample that a richer record has replaced. */
  remove(series: number, time: number, count: number): void {
    this.#enter(series, time, -count);
  }

  #enter(series: number, time: number, count: number): [Change, Tally] {
    const change = this.#changes.get(series) ?? { ...emptyTally(), samples: 0, title: '', minutes: new Map() };
    const start = time - (time % MINUTE);
    const minute = change.minutes.get(start) ?? emptyTally();
    this.#changes.set(series, change);
    change.minutes.set(start, minute);
    change.samples += Math.sign(count);
    change.count += count;
    minute.count += count;
    return [change, minute];
  }

  commit(): void {
    if (this.#changes.size === 0) return;
    for (const [series, change] of this.#changes) this.#apply(series, change);
    for (const fingerprint of this.#newGroups) this.#alert(fingerprint, 'new');
    this.#db.run(sql`UPDATE revision SET no = no + 1`);
  }

  #apply(no: number, { count, samples, first, last, title, minutes }: Change): void {
    const db = this.#db;
    const series = db.get(sql`
      UPDATE series SET
        count = count + ${count}, sampled_away = sampled_away + ${count - samples}, samples = samples + ${samples},
        title = iif(last > ${last}, title, ${title}),
        first = min(ifnull(first, ${first}), ${first}), last = max(ifnull(last, ${last}), ${last})
      WHERE no = ${no}
      RETURNING fingerprint, count, (
        SELECT status = 'resolved' AND triaged <= ${last} FROM groups WHERE groups.fingerprint = series.fingerprint
      ) AS hasRegressed`) as { fingerprint: string; count: number; hasRegressed: number };
    const { fingerprint } = series;
    if (series.count <= 0) {
      db.run(sql`DELETE FROM series WHERE no = ${no}`);
      db.run(sql`DELETE FROM tallies WHERE series = ${no}`);
      db.run(sql`
        DELETE FROM groups WHERE fingerprint = ${fingerprint}
          AND NOT EXISTS (SELECT 1 FROM series WHERE fingerprint = ${fingerprint})`);
      return;
    }
    for (const [start, minute] of minutes) {
      db.run(sql`
        INSERT INTO tallies VALUES (${no}, ${start}, ${minute.count}, ${minute.first}, ${minute.last}) ${MERGE_TALLY}`);
      if (minute.count <= 0) db.run(sql`DELETE FROM tallies WHERE series = ${no} AND start = ${start} AND count = 0`);
    }
    if (!series.hasRegressed) return;
    db.run(sql`UPDATE groups SET status = 'regressed' WHERE fingerprint = ${fingerprint}`);
    this.#alert(fingerprint, 'regressed');
  }

  #alert(fingerprint: string, reason: 'new' | 'regressed'): void {
    const no = this.#db.number(
      sql`INSERT INTO alerts (fingerprint, reason) VALUES (${fingerprint}, ${reason}) RETURNING no`,
    );
    this.#db.run(sql`DELETE FROM alerts WHERE no <= ${no - KEPT_ALERTS}`);
  }
}

/** Ends an insert into `tallies`. */
export const MERGE_TALLY: Sql = sql`
  ON CONFLICT DO UPDATE SET
    count = count + excluded.count, first = min(first, excluded.first), last = max(last, excluded.last)`;
