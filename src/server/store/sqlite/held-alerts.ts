/**
 * A group alerts once in an environment, but a subscriber's query may match only a later occurrence: the first fatal one,
 * or the first in some service. The alert is held back until then. This is done when alerts are claimed, not in ingest.
 */
import type { AlertReason } from '../../model.ts';
import type { Query } from '../../query/query.ts';
import { releasesHeldAlert, UNDECIDED } from '../lifecycle.ts';
import type { Connection } from './connection.ts';
import { type Filter, filterOf } from './filter.ts';
import { matchingCounts, matchingSamples } from './matches.ts';
import { type Sql, sql } from './sql.ts';
import { statesOf } from './statuses.ts';

interface Match extends Record<'fingerprint' | 'environment' | 'release', string> {
  readonly event: number;
  readonly time: number;
  readonly reason: AlertReason;
}

export const LAST_SAMPLE: Sql = sql`(SELECT ifnull(max(no), 0) FROM events)`;

/** For a new subscriber, a stored group is still new where nothing in it has matched. */
export function holdStoredGroups(db: Connection, subscriber: string, { terms }: Query): void {
  const filter = filterOf(db, { terms });
  // Without samples, nobody can tell whether some text has occurred.
  const isKnown = filter.samples.length > 0 ? sql`samples > 0` : sql`1`;
  db.run(sql`
    INSERT OR IGNORE INTO held_alerts SELECT *, ${subscriber}, 'new' FROM (
      SELECT fingerprint, environment FROM series WHERE ${isKnown}
      EXCEPT SELECT fingerprint, environment FROM series WHERE no IN (SELECT series FROM (${matchingCounts(filter)})))`);
}

/** Holds back the pending alerts whose samples are not among `matching`. One that matches takes a held one's place. */
export function holdUnmatched(db: Connection, subscriber: string, matching: Sql): void {
  const pending = sql`
    FROM pending_alerts AS alerts CROSS JOIN events ON events.no = event CROSS JOIN series ON series.no = events.series
    WHERE subscriber = ${subscriber} AND reason <> 'rising' AND alerts.fingerprint = series.fingerprint`;
  db.run(sql`
    INSERT OR REPLACE INTO held_alerts SELECT series.fingerprint, environment, subscriber, reason
    ${pending} AND event NOT IN (${matching}) ORDER BY alerts.no`);
  db.run(sql`
    DELETE FROM held_alerts WHERE subscriber = ${subscriber}
      AND (fingerprint, environment) IN (SELECT series.fingerprint, environment ${pending} AND event IN (${matching}))`);
}

/** Makes the held alerts pending whose groups have gained a matching sample since the last call. */
export function releaseHeld(db: Connection, subscriber: string, filter: Filter, now: number): void {
  const isFresh = sql`no > ${db.number(sql`SELECT checked FROM subscribers WHERE name = ${subscriber}`)}`;
  const fresh = matchingSamples({
    ...filter,
    labels: [sql`no IN (SELECT series FROM events WHERE ${isFresh})`, ...filter.labels],
    samples: [isFresh, ...filter.samples],
    isLookup: true,
  });
  // A group reopens once for all of its environments.
  const matches = db.all<Match>(sql`
    SELECT event, latest.time, series.fingerprint, series.environment, release, reason
    FROM (SELECT series AS owner, no AS event, max(time) AS time ${fresh} GROUP BY series) AS latest
    CROSS JOIN series ON series.no = owner
    CROSS JOIN held_alerts AS held ON held.fingerprint = series.fingerprint AND subscriber = ${subscriber}
      AND (held.environment = series.environment OR reason = 'reopened')
    ORDER BY severity = 'fatal' DESC, event`);
  const states = statesOf(
    db,
    matches.map(({ fingerprint }) => fingerprint),
  );
  for (const match of matches) {
    const { fingerprint, environment, reason, event } = match;
    if (!releasesHeldAlert(states.get(fingerprint) ?? UNDECIDED, match)) continue;
    const wasHeld = db.run(sql`
      DELETE FROM held_alerts WHERE fingerprint = ${fingerprint} AND subscriber = ${subscriber}
        AND (environment = ${environment} OR reason = 'reopened')`);
    if (!wasHeld) continue;
    db.run(
      sql`INSERT INTO pending_alerts VALUES (NULL, ${subscriber}, ${reason}, ${fingerprint}, ${event}, ${now}, NULL)`,
    );
  }
  db.run(sql`UPDATE subscribers SET checked = ${LAST_SAMPLE} WHERE name = ${subscriber}`);
}
