import { EVERYTHING, narrow } from '../../query/query.ts';
import { statusFieldsOf, UNDECIDED } from '../lifecycle.ts';
import { MIN_RISE_COUNT, RISE_HISTORY_MS, RISE_PAUSE_MS, riseOf, riseWindowStart } from '../rise.ts';
import type { Connection } from './connection.ts';
import { latestSamples } from './events.ts';
import { NO_FILTER } from './filter.ts';
import { sql } from './sql.ts';
import { raiseAlert, statesOf } from './statuses.ts';

/** Raises an alert for each unresolved group that has suddenly risen in an environment. */
export function noticeRises(db: Connection, now: number): void {
  const start = riseWindowStart(now);
  const busy = db.all<{ fingerprint: string; environment: string }>(sql`
    SELECT fingerprint, environment FROM series CROSS JOIN tallies ON series = no AND start >= ${start}
    WHERE series.last >= ${start}
      AND (fingerprint, environment) NOT IN (SELECT fingerprint, environment FROM rises WHERE raised > ${now - RISE_PAUSE_MS})
    GROUP BY 1, 2 HAVING total(tallies.count) >= ${MIN_RISE_COUNT}`);
  const states = statesOf(
    db,
    busy.map(({ fingerprint }) => fingerprint),
  );

  for (const { fingerprint, environment } of busy) {
    const state = states.get(fingerprint) ?? UNDECIDED;
    const { status } = statusFieldsOf(state, narrow(EVERYTHING, 'environment', [environment]), now);
    if (status === 'resolved' || status === 'ignored') continue;
    const labels = sql`fingerprint = ${fingerprint} AND environment = ${environment}`;
    const { points, first } = db.get(sql`
      SELECT json_group_array(json_array(start, count)) AS points, (SELECT min(first) FROM series WHERE ${labels}) AS first
      FROM tallies WHERE series IN (SELECT no FROM series WHERE ${labels}) AND start >= ${start - RISE_HISTORY_MS}
    `) as { points: string; first: number };
    const rise = riseOf(JSON.parse(points), first, now);
    if (!rise) continue;
    db.transaction('IMMEDIATE', () => {
      const [latest] = latestSamples(db, { ...NO_FILTER, labels: [labels] }, { limit: 1 });
      // Another server may have noticed the rise meanwhile.
      const note = sql`
        INSERT INTO rises VALUES (${fingerprint}, ${environment}, ${now})
        ON CONFLICT DO UPDATE SET raised = ${now} WHERE raised <= ${now - RISE_PAUSE_MS}`;
      if (latest && db.run(note) > 0) raiseAlert(db, { reason: 'rising', fingerprint, event: latest.no, rise }, now);
    });
  }
}
