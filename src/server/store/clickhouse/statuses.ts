import type { Triage } from '../../model.ts';
import type { Connection } from './connection.ts';
import { type Insert, PLACES_OF_INSERT } from './insert.ts';

/** Every group's status. A regression outranks the resolution whose time it repeats, and no later decision. */
export const STATUSES = `(
  SELECT Fingerprint, toString(argMax(Status, (DecidedAt, Status))) AS Current, max(DecidedAt) AS Since
  FROM faultline_statuses GROUP BY Fingerprint)`;

const NOTICE = `
  INSERT INTO faultline_statuses (Fingerprint, Status, DecidedAt)
  SELECT Fingerprint, if(Current = '', 'open', 'regressed'), Since
  FROM (
    SELECT toString(Fingerprint) AS Fingerprint, Latest FROM (
      SELECT Fingerprint, max(Time) AS Latest FROM faultline_events FINAL
      WHERE NOT Twin AND (Fingerprint, Time, EventId) IN (
        SELECT Fingerprint, Time, EventId FROM ${PLACES_OF_INSERT} AND Kind = 'event'
          AND Fingerprint NOT IN (SELECT Fingerprint FROM ${STATUSES} WHERE Current != 'resolved'))
      GROUP BY Fingerprint)
  ) AS seen LEFT JOIN ${STATUSES} AS known USING Fingerprint
  WHERE Current = '' OR (Current = 'resolved' AND Latest >= toUnixTimestamp64Milli(Since))
  SETTINGS join_use_nulls = 0`;

/** Notes the groups that an insert has opened or brought back. */
export function noticeGroups(db: Connection, insert: Insert): Promise<void> {
  return db.command(NOTICE, insert);
}

export async function triage(db: Connection, fingerprint: string, status: Triage['status']): Promise<boolean> {
  const found = await db.select(
    'SELECT 1 FROM faultline_events FINAL WHERE Fingerprint = {fingerprint:String} AND NOT Twin LIMIT 1',
    { fingerprint },
  );
  if (found.length === 0) return false;
  // ClickHouse's clock orders the decisions, since the clocks of several copies may differ.
  await db.command(
    `INSERT INTO faultline_statuses (Fingerprint, Status, DecidedAt)
    SELECT {fingerprint:String}, {status:String}, now64(6)`,
    { fingerprint, status },
  );
  return true;
}
