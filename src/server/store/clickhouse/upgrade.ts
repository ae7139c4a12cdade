/** Derives from the rows of version 1 what version 2 needs. Each statement can be run again, so a kill loses one step. */
import type { Log } from '../store.ts';
import type { Connection } from './connection.ts';
import { folded } from './fold.ts';
import { HOUR, MENTIONS } from './schema.ts';

export interface Progress {
  readonly done: ReadonlySet<string>;
  finish(step: string): Promise<void>;
  readonly log: Log;
}

const IN_DAY = '_partition_id = {id:String}';
const MESSAGES = "arrayMap(entry -> JSONExtractString(entry, 'message'), JSONExtractArrayRaw(Detail, 'chain'))";

const FOR_EACH_DAY = [
  // Version 1 kept the beginning of each message, unfolded. Folded text has no line break left at its end.
  `ALTER TABLE faultline_events UPDATE SearchText = ${folded(`concat(SearchText, arrayStringConcat(${MESSAGES}, ' '))`)}
  IN PARTITION ID {id:String} WHERE endsWith(SearchText, '\\n') SETTINGS mutations_sync = 1`,

  `INSERT INTO faultline_places (Hash, Kind, Fingerprint, Time, EventId, StoredAt)
  SELECT cityHash64(mention), 'mention', Fingerprint, Time, EventId, StoredAt
  FROM faultline_events ARRAY JOIN ${MENTIONS} AS mention WHERE ${IN_DAY}`,

  `INSERT INTO faultline_environments
  SELECT DISTINCT Fingerprint, Environment FROM faultline_events WHERE NOT Twin AND ${IN_DAY}`,

  `INSERT INTO faultline_hours (Hour, Changes)
  SELECT intDiv(Time, ${HOUR}) AS Hour, count() FROM faultline_events WHERE ${IN_DAY} GROUP BY Hour`,

  // Version 1 knew that a group had regressed, but not where.
  `INSERT INTO faultline_statuses (Fingerprint, Status, DecidedAt, Environments)
  SELECT Fingerprint, 'regressed', DecidedAt, groupUniqArray(Environment)
  FROM (SELECT toString(Fingerprint) AS Fingerprint, Environment, Time FROM faultline_events WHERE NOT Twin AND ${IN_DAY}) AS seen
  JOIN (SELECT DISTINCT Fingerprint, DecidedAt FROM faultline_statuses WHERE Status = 'regressed') AS known USING Fingerprint
  WHERE Time >= toUnixTimestamp64Milli(DecidedAt) GROUP BY Fingerprint, DecidedAt`,
];

export async function upgradeRows(db: Connection, { done, finish, log }: Progress): Promise<void> {
  const days = await db.select<{ id: string }>('SELECT DISTINCT _partition_id AS id FROM faultline_events ORDER BY id');
  for (const [index, { id }] of days.entries()) {
    const step = `upgraded ${id}`;
    if (done.has(step)) continue;
    log(`upgrading the tables to version 2: day ${index + 1} of ${days.length}. After a stop, it goes on from here.`);
    for (const statement of FOR_EACH_DAY) await db.command(statement, { id });
    await finish(step);
  }
  if (days.length > 0) log('the tables are upgraded to version 2.');
}
