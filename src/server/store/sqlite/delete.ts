import type { Deletion } from '../../model.ts';
import { USER_KEYS, userOf } from '../../occurrence/user.ts';
import { leavesOf, type Query } from '../../query/query.ts';
import type { Connection } from './connection.ts';
import { type Counted, CountUpdates } from './counts.ts';
import { describePlan, planDeletion } from './deletion-plan.ts';
import { deleteSampleRows, deleteSeries, sampleReader } from './samples.ts';
import { listOf, sql } from './sql.ts';
import { removeUser, userHashOf } from './users.ts';

/** A server may be writing to the same file, and should not wait long. */
const STEP = 1000;
/** Each waits for the connection's busy timeout. */
const CHECKPOINT_TRIES = 12;

/** Deletes what matches, and leaves none of its bytes in the database or in its write-ahead log. */
export function deleteMatching(db: Connection, query: Query): Deletion {
  const [plan, deletion] = db.transaction('DEFERRED', () => {
    const found = planDeletion(db, query);
    return [found, describePlan(db, found)] as const;
  });
  const inSteps = (numbers: readonly number[], work: (some: number[]) => unknown) => {
    for (let at = 0; at < numbers.length; at += STEP)
      db.transaction('IMMEDIATE', () => work(numbers.slice(at, at + STEP)));
  };
  const namesUser = leavesOf(query.terms).some((term) => term.kind === 'attribute' && USER_KEYS.includes(term.key));
  // The traces go first: after a kill, the samples are still there to lead a second run to the rest.
  inSteps(plan.traceItems, (some) => db.run(sql`DELETE FROM trace_items WHERE no IN ${listOf(some)}`));
  inSteps(plan.samples, (some) => uncount(db, some, namesUser));
  inSteps(plan.titles, (some) => refresh(db, some));
  inSteps(plan.series, (some) => {
    const empty = db.numbers(sql`SELECT no FROM series WHERE no IN ${listOf(some)} AND samples = 0`);
    for (const no of empty) deleteSeries(db, no);
  });
  db.transaction('IMMEDIATE', () => {
    for (const [fingerprint, hash] of plan.users) removeUser(db, fingerprint, hash);
    forgetLabels(db);
  });
  db.run(sql`UPDATE revision SET no = no + 1`);
  scrub(db);
  return deletion;
}

function uncount(db: Connection, numbers: readonly number[], forgetUsers: boolean): void {
  const samples = db.all<Counted>(sql`SELECT no, series, time, count FROM events WHERE no IN ${listOf(numbers)}`);
  const [counts, sampleAt] = [new CountUpdates(db), sampleReader(db)];
  for (const sample of samples) {
    counts.remove(sample);
    if (!forgetUsers) continue;
    const { fingerprint, attributes } = sampleAt(sample.no);
    if (userOf(attributes)) removeUser(db, fingerprint, userHashOf(userOf(attributes)));
  }
  deleteSampleRows(db, numbers);
  counts.commit();
  refresh(
    db,
    samples.map(({ series }) => series),
  );
}

/** The statuses and alerts of other groups may name a release or an environment that no series has any longer. */
function forgetLabels(db: Connection): void {
  for (const [path, label] of [
    ['$.oldReleases', sql`release`],
    ['$.regressedIn', sql`environment`],
  ] as const) {
    const isKept = sql`value IN (SELECT ${label} FROM series)`;
    const names = sql`FROM json_each(conditions, ${path})`;
    db.run(sql`
      UPDATE groups SET conditions = json_set(conditions, ${path}, json((SELECT json_group_array(value) ${names} WHERE ${isKept})))
      WHERE EXISTS (SELECT 1 ${names} WHERE NOT ${isKept})`);
  }
  for (const table of [sql`rises`, sql`held_alerts`]) {
    db.run(
      sql`DELETE FROM ${table} WHERE (fingerprint, environment) NOT IN (SELECT fingerprint, environment FROM series)`,
    );
  }
}

/** Takes the title and the times of some series from what is left of them. */
function refresh(db: Connection, series: readonly number[]): void {
  const samples = sql`FROM events WHERE events.series = series.no`;
  const tallies = sql`FROM tallies WHERE tallies.series = series.no`;
  const isWhole = sql`count - sampled_away = samples`;
  db.run(sql`
    UPDATE series SET
      title = ifnull((SELECT json ->> 'title' FROM bodies WHERE no = (SELECT no ${samples} ORDER BY time DESC LIMIT 1)), id),
      first = ifnull(iif(${isWhole}, (SELECT min(time) ${samples}), (SELECT min(first) ${tallies})), first),
      last = ifnull(iif(${isWhole}, (SELECT max(time) ${samples}), (SELECT max(last) ${tallies})), last)
    WHERE no IN ${listOf(series)}`);
}

/**
 * Deleted text stays in free pages, in the unused ends of pages that were split long ago, and in the log. Only
 * rewriting the file removes all three.
 */
function scrub(db: Connection): void {
  const unfinished = (why: string) =>
    new Error(`the rows are deleted, but their bytes may still be in the files: ${why}. Then delete again`);
  try {
    // libsql keeps temporary data in memory by default, and this is a copy of the whole database.
    db.exec('PRAGMA temp_store = FILE; PRAGMA secure_delete = ON; VACUUM');
  } catch (error) {
    throw unfinished(`${(error as Error).message}. Rewriting the database needs twice its size in free space`);
  } finally {
    db.exec('PRAGMA temp_store = DEFAULT; PRAGMA secure_delete = OFF');
  }
  for (let tries = 0; tries < CHECKPOINT_TRIES; tries++) {
    const isBusy = db.all<{ busy: number }>(sql`PRAGMA wal_checkpoint(TRUNCATE)`)[0]?.busy;
    if (!isBusy) return;
    // A checkpoint that meets another one gives up at once instead of waiting.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100 * (tries + 1));
  }
  throw unfinished('another program keeps reading the database. Stop it');
}
