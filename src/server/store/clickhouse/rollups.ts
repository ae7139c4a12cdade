/**
 * Counts by the hour, so that a list of groups does not read every occurrence. A view could not keep them, because it
 * would count a redelivered row again. So an hour is summed afresh after it has changed, and until then the hour's
 * occurrences are read instead. Either way the counts are exact.
 */
import type { Query } from '../../query/query.ts';
import type { Connection, Parameters } from './connection.ts';
import { filterOf } from './filter.ts';
import { HOUR } from './schema.ts';

/** From a first hour up to, but without, an end hour. */
export type Hours = readonly (readonly [from: number, until: number])[];

export interface Counts {
  /** A subquery with the labels, Count, Records, First and Last. No row spans more than an hour. */
  readonly counts: string;
  readonly parameters: Parameters;
}

const LABELS = 'Fingerprint, Id, Type, Service, Environment, Release, Severity';
const STALE = 'SELECT Hour, sum(Changes) AS changes FROM faultline_hours GROUP BY Hour HAVING changes > max(Rolled)';
const USERS = "uniqStateIf(User, User != '')";
const MAX_RANGES = 50;
const LAST_HOUR = 2 ** 31;

/** The rollups that were complete when they were last summed. */
export const ROLLUPS = `faultline_rollups FINAL
  WHERE (Hour, Rolled) IN (SELECT Hour, max(Rolled) FROM faultline_hours GROUP BY Hour)`;

/** Sums each hour that has changed and has then been quiet for a while. */
export async function rollUp(db: Connection, quietSeconds: number, signal?: AbortSignal): Promise<void> {
  for (;;) {
    signal?.throwIfAborted();
    // One at a time and at random, so that several copies share the work.
    const [next] = await db.select<Record<'Hour' | 'changes', number>>(
      `${STALE} AND max(ChangedAt) <= now() - ${quietSeconds} ORDER BY rand() LIMIT 1`,
    );
    if (!next) return;
    await db.command(
      `INSERT INTO faultline_rollups (${LABELS}, Hour, Count, Records, First, Last, Title, Users, Rolled)
      SELECT ${LABELS}, {Hour:Int64}, sum(Count), count(), min(Time), max(Time),
        JSONExtractString(argMax(Summary, (Time, EventId)), 'title'), ${USERS}, {changes:UInt64}
      FROM faultline_events FINAL WHERE NOT Twin AND Time >= {Hour:Int64} * ${HOUR} AND Time < ({Hour:Int64} + 1) * ${HOUR}
      GROUP BY ${LABELS}`,
      next,
    );
    await db.insert('faultline_hours', [{ Hour: next.Hour, Rolled: next.changes }]);
  }
}

/** Call it after changing occurrences. The view's own note may be written before the rows can be seen. */
export function noteChanges(db: Connection, times: Iterable<number>): Promise<void> {
  const hours = [...new Set(Array.from(times, (time) => Math.floor(time / HOUR)))];
  return db.command('INSERT INTO faultline_hours SELECT arrayJoin({hours:Array(Int64)}), 1, 0, now()', { hours });
}

/** The hours whose rollups are missing or out of date. */
export async function staleHours(db: Connection): Promise<Hours> {
  const ranges: [number, number][] = [];
  for (const { Hour } of await db.select<{ Hour: number }>(`${STALE} ORDER BY Hour DESC`)) {
    const later = ranges.at(-1);
    if (later && (later[0] === Hour + 1 || ranges.length === MAX_RANGES)) later[0] = Hour;
    else ranges.push([Hour, Hour + 1]);
  }
  return ranges;
}

/** Rows whose counts add up to what matches. With `withUsers` they also have Users, a state of `uniq`. */
export function countsOf(query: Query, stale: Hours, withUsers = false): Counts {
  const { matching, labels, parameters } = filterOf(query);
  const sums = `sum(Count) AS Total, count() AS Records, min(Time) AS First, max(Time) AS Last${withUsers ? `, ${USERS} AS Users` : ''}`;
  const columns = `Records, First, Last${withUsers ? ', Users' : ''}`;
  const fromEvents = (condition: string) => `
    SELECT ${LABELS}, Total AS Count, ${columns}
    FROM (SELECT ${LABELS}, ${sums} FROM ${matching} AND (${condition}) GROUP BY ${LABELS}, intDiv(Time, ${HOUR}))`;
  if (labels === undefined) return { counts: `(${fromEvents('true')})`, parameters };

  const { since = 0, until = LAST_HOUR * HOUR } = query;
  // An hour that the time range cuts is as good as stale.
  const unrolled: Hours = [[0, Math.ceil(since / HOUR)], ...stale, [Math.floor(until / HOUR), LAST_HOUR]];
  const within = (column: string, unit: number) =>
    unrolled.map(([from, to]) => `(${column} >= ${from * unit} AND ${column} < ${to * unit})`).join(' OR ');
  const fromRollups = `SELECT ${LABELS}, Count, ${columns} FROM ${ROLLUPS} AND ${labels} AND NOT (${within('Hour', 1)})`;
  return { counts: `(${fromEvents(within('Time', HOUR))} UNION ALL ${fromRollups})`, parameters };
}
