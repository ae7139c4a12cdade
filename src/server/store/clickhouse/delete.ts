import { randomUUID } from 'node:crypto';
import type { BeforeGrouping } from '../../http/ingest.ts';
import type { Deletion } from '../../model.ts';
import type { Query } from '../../query/query.ts';
import type { Connection } from './connection.ts';
import { planDeletion, previewDelete } from './deletion-plan.ts';
import { PLACE } from './filter.ts';
import { indexPending } from './queue.ts';
import { HOUR } from './schema.ts';

const COLUMNS = 'Fingerprint, Time, EventId, TraceId, Service';
const LISTED = `SELECT ${COLUMNS} FROM faultline_deletions WHERE Run = {run:String}`;
const LISTED_IDS = `(SELECT toString(EventId) FROM (${LISTED}))`;
const AT_LISTED = `${PLACE} IN (SELECT Fingerprint, Time, EventId FROM (${LISTED}))`;
/** A queue that is longer than this many rounds is left to the background. */
const MAX_ROUNDS = 20;

/**
 * Deletes what matches from our tables and the exporter's. Each mutation rewrites the parts that hold such rows, and is
 * awaited. The occurrences go last, so that after a kill they lead a second run to the rest.
 */
export async function deleteMatching(db: Connection, query: Query, beforeGrouping: BeforeGrouping): Promise<Deletion> {
  for (let round = 0; round < MAX_ROUNDS && (await indexPending(db, false, beforeGrouping)); round++);
  const deletion = await previewDelete(db, query);
  const plan = planDeletion(query);
  const run = randomUUID();
  const command = (statement: string) => db.command(statement, { ...plan.parameters, run });
  const mutate = (table: string, change: string) =>
    command(`ALTER TABLE ${table} ${change} SETTINGS mutations_sync = 1`);
  const list = (selection: string) =>
    command(`INSERT INTO faultline_deletions (Run, ${COLUMNS}) SELECT {run:String}, * FROM (${selection})`);

  await list(plan.events);
  // The other reports of the same occurrences: those with their ids, and those that they hide.
  await list(`SELECT ${COLUMNS} FROM faultline_events WHERE ${PLACE} IN (
    SELECT Fingerprint, Time, EventId FROM faultline_events
    WHERE (toString(EventId), Service) IN (SELECT toString(EventId), Service FROM (${LISTED})) OR TwinOf IN ${LISTED_IDS})`);
  await list(
    `SELECT DISTINCT Fingerprint, -1, '' AS event, '' AS trace, '' AS service FROM faultline_rollups WHERE ${plan.rollups}`,
  );

  await mutate('otel_logs', `DELETE WHERE ${plan.logs(LISTED)}`);
  await mutate('otel_traces', `DELETE WHERE ${plan.spans(LISTED)}`);
  const isDone = '(Key, StoredAt) IN (SELECT Key, StoredAt FROM faultline_pending WHERE Done)';
  await mutate('faultline_pending', `UPDATE Record = '' WHERE Record != '' AND ${isDone}`);

  const hours = `SELECT DISTINCT Fingerprint, intDiv(Time, ${HOUR}) AS Hour FROM (${LISTED}) WHERE Time >= 0`;
  const noteHours = () => command(`INSERT INTO faultline_hours SELECT DISTINCT Hour, 1, 0, now() FROM (${hours})`);
  await noteHours();
  await mutate('faultline_places', `DELETE WHERE ${AT_LISTED}`);
  await mutate('faultline_events', `DELETE WHERE ${AT_LISTED}`);
  await noteHours();
  await mutate('faultline_later', `DELETE WHERE ${plan.later(LISTED)}`);
  await mutate('faultline_rollups', `DELETE WHERE ${plan.rollups} OR (Fingerprint, Hour) IN (${hours})`);
  await mutate('faultline_rollups', `UPDATE Title = Id WHERE ${plan.titles}`);

  const isGone = `Fingerprint IN (SELECT Fingerprint FROM (${LISTED}))
    AND Fingerprint NOT IN (SELECT Fingerprint FROM faultline_events WHERE NOT Twin UNION DISTINCT SELECT Fingerprint FROM faultline_rollups)`;
  await mutate('faultline_deliveries', `DELETE WHERE Key IN (SELECT Key FROM faultline_alerts WHERE ${isGone})`);
  for (const table of ['alerts', 'held_alerts', 'statuses', 'environments', 'groups'])
    await mutate(`faultline_${table}`, `DELETE WHERE ${isGone}`);
  await forgetLabels(mutate);
  await mutate('faultline_deletions', 'DELETE WHERE Run = {run:String}');
  return deletion;
}

/** The statuses and alerts of other groups may name a release or an environment that no occurrence has any longer. */
async function forgetLabels(mutate: (table: string, change: string) => Promise<void>): Promise<void> {
  const stored = (column: string) =>
    `(SELECT toString(${column}) FROM faultline_events WHERE NOT Twin UNION DISTINCT SELECT toString(${column}) FROM faultline_rollups)`;
  const isOld = `name -> name IN ${stored('Release')}`;
  const releases = "JSONExtract(Conditions, 'oldReleases', 'Array(String)')";
  await mutate(
    'faultline_statuses',
    `UPDATE Conditions = concat('{"oldReleases":', toJSONString(arrayFilter(${isOld}, ${releases})), '}')
    WHERE NOT arrayAll(${isOld}, ${releases})`,
  );
  const isKnown = `name -> name IN ${stored('Environment')}`;
  await mutate(
    'faultline_statuses',
    `DELETE WHERE notEmpty(Environments) AND NOT arrayExists(${isKnown}, Environments)`,
  );
  await mutate(
    'faultline_statuses',
    `UPDATE Environments = arrayFilter(${isKnown}, Environments) WHERE NOT arrayAll(${isKnown}, Environments)`,
  );
  for (const table of ['alerts', 'held_alerts', 'environments'])
    await mutate(`faultline_${table}`, `DELETE WHERE Environment NOT IN ${stored('Environment')}`);
}
