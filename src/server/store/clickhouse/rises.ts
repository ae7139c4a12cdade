import { EVERYTHING, narrow } from '../../query/query.ts';
import { statusFieldsOf, UNDECIDED } from '../lifecycle.ts';
import { MIN_RISE_COUNT, RISE_HISTORY_MS, RISE_PAUSE_MS, RISE_WINDOW_MS, riseOf, riseWindowStart } from '../rise.ts';
import { alertRowOf } from './alert-rows.ts';
import type { Connection } from './connection.ts';
import { countsOf, staleHours } from './rollups.ts';
import { statesOf } from './states.ts';

interface Busy {
  readonly fingerprint: string;
  readonly environment: string;
  readonly count: number;
  readonly eventId: string;
  readonly isFatal: number;
  readonly lastRise: number;
}

/** How many of the busiest groups are looked at. */
const MAX_GROUPS = 200;

const BUSY = `
  SELECT * FROM (
    SELECT toString(Fingerprint) AS fingerprint, toString(Environment) AS environment, sum(Count) AS count,
      argMax(EventId, Time) AS eventId, argMax(Severity, Time) = 'fatal' AS isFatal
    FROM faultline_events FINAL WHERE NOT Twin AND Time >= {start:Int64}
    GROUP BY fingerprint, environment HAVING count >= ${MIN_RISE_COUNT}
  ) AS busy LEFT JOIN (
    SELECT Fingerprint AS fingerprint, Environment AS environment, toUnixTimestamp64Milli(max(StoredAt)) AS lastRise
    FROM faultline_alerts WHERE Reason = 'rising' GROUP BY fingerprint, environment
  ) AS risen USING (fingerprint, environment)
  WHERE lastRise < toUnixTimestamp64Milli(now64()) - ${RISE_PAUSE_MS} ORDER BY count DESC LIMIT ${MAX_GROUPS}
  SETTINGS join_use_nulls = 0`;

const HISTORY = `
  SELECT Fingerprint, Environment, groupArray((time, count)) AS points FROM (
    SELECT Fingerprint, Environment, min(Time) AS time, sum(Count) AS count FROM faultline_events FINAL
    WHERE NOT Twin AND Fingerprint IN {fingerprints:Array(String)}
      AND Time >= {start:Int64} - ${RISE_HISTORY_MS} AND Time < {start:Int64}
    GROUP BY Fingerprint, Environment, intDiv({start:Int64} - 1 - Time, ${RISE_WINDOW_MS}))
  GROUP BY Fingerprint, Environment`;

/** Raises an alert for each unresolved group that has suddenly risen in an environment. */
export async function noticeRises(db: Connection, now: number): Promise<void> {
  const start = riseWindowStart(now);
  const busy = await db.select<Busy>(BUSY, { start });
  if (busy.length === 0) return;
  const fingerprints = busy.map(({ fingerprint }) => fingerprint);
  type Place = Record<'Fingerprint' | 'Environment', string>;
  const { counts, parameters } = countsOf(narrow(EVERYTHING, 'fingerprint', fingerprints), await staleHours(db));
  const [states, histories, firsts] = await Promise.all([
    statesOf(db, '{fingerprints:Array(String)}', { fingerprints }),
    db.select<Place & { points: [number, number][] }>(HISTORY, { fingerprints, start }),
    db.select<Place & { first: number }>(
      `SELECT Fingerprint, Environment, min(First) AS first FROM ${counts} GROUP BY ALL`,
      parameters,
    ),
  ]);

  const alerts = busy.flatMap((group) => {
    const { fingerprint, environment, count, lastRise } = group;
    const { status } = statusFieldsOf(
      states.get(fingerprint) ?? UNDECIDED,
      narrow(EVERYTHING, 'environment', [environment]),
      now,
    );
    if (status === 'resolved' || status === 'ignored') return [];
    const isThis = (row: Place) => row.Fingerprint === fingerprint && row.Environment === environment;
    const rise = riseOf(
      [...(histories.find(isThis)?.points ?? []), [start, count]],
      firsts.find(isThis)?.first ?? now,
      now,
    );
    return rise ? alertRowOf('rising', { ...group, rise }, lastRise) : [];
  });
  await db.insert('faultline_alerts', alerts);
}
