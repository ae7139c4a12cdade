import type { Occurrence, Triage } from '../../model.ts';
import { EVERYTHING, narrow } from '../../query/query.ts';
import {
  COMPARED_SAMPLES,
  conditionsOf,
  inheritedState,
  MAX_OLD_RELEASES,
  reasonFor,
  stateAfter,
  UNDECIDED,
} from '../lifecycle.ts';
import { type AlertRow, alertRowOf } from './alert-rows.ts';
import type { Connection } from './connection.ts';
import { latestOccurrences } from './events.ts';
import { PLACE } from './filter.ts';
import { groupsNamed } from './groups.ts';
import { type Insert, PLACES_OF_INSERT } from './insert.ts';
import { countsOf, staleHours } from './rollups.ts';
import { STATES, type StoredState, stateRowsOf, statesOf } from './states.ts';

/** An occurrence whose fingerprint has changed, and the one that it had. */
export interface Regrouped {
  readonly occurrence: Occurrence;
  readonly previousFingerprint: string;
}

interface ArrivalRow {
  readonly fingerprint: string;
  readonly environment: string;
  readonly release: string;
  readonly isFatal: number;
  readonly isUntrusted: boolean;
  readonly time: number;
  readonly eventId: string;
  readonly isNew: number;
  readonly isNewGroup: number;
}

const NO_STATE: StoredState = { ...UNDECIDED, decidedMicros: 0 };
const IN_INSERT = `(SELECT Fingerprint FROM ${PLACES_OF_INSERT})`;

// Only the first arrival of a group in an environment raises the alert, and that should be a fatal one.
const ARRIVALS = `
  SELECT Fingerprint AS fingerprint, Environment AS environment, Release AS release, Severity = 'fatal' AS isFatal,
    max(Time) AS time, argMax(EventId, Time) AS eventId, argMax(Untrusted, Time) AS isUntrusted,
    (fingerprint, environment) NOT IN (SELECT Fingerprint, Environment FROM faultline_environments) AS isNew,
    fingerprint NOT IN (SELECT Fingerprint FROM faultline_environments) AS isNewGroup
  FROM faultline_events FINAL
  WHERE NOT Twin AND ${PLACE} IN (SELECT Fingerprint, Time, EventId FROM ${PLACES_OF_INSERT} AND Kind = 'event')
  GROUP BY fingerprint, environment, release, isFatal
  HAVING isNew OR fingerprint IN (SELECT Fingerprint FROM ${STATES} WHERE Decision != 'open')
  ORDER BY isFatal DESC, time`;

/** Changes statuses and raises alerts for what an insert has stored. `regrouped` is by event id. */
export async function noticeArrivals(
  db: Connection,
  insert: Insert,
  regrouped: ReadonlyMap<string, Regrouped>,
): Promise<void> {
  const arrivals = await db.select<ArrivalRow>(ARRIVALS, insert);
  if (arrivals.length === 0) return;
  const states = await statesOf(db, IN_INSERT, insert);
  const changed = new Map<string, StoredState>();
  const environments = new Map<string, object>();
  const alerts: AlertRow[] = [];

  for (const arrival of arrivals) {
    const { fingerprint, environment } = arrival;
    const place = `${fingerprint}\n${environment}`;
    let isNew = Boolean(arrival.isNew) && !environments.has(place);
    if (isNew) environments.set(place, { Fingerprint: fingerprint, Environment: environment });

    const stored = changed.get(fingerprint) ?? states.get(fingerprint);
    let state = stored ?? NO_STATE;
    const moved = isNew ? regrouped.get(arrival.eventId) : undefined;
    const inherited = moved && (await inherit(db, moved));
    if (moved && inherited) {
      isNew = !(await isSeenIn(db, moved.previousFingerprint, environment));
      if (arrival.isNewGroup) state = stored ?? inherited;
    }
    const count = state.ignoredUntilCount === undefined ? 0 : ((await groupsNamed(db, [fingerprint]))[0]?.count ?? 0);
    const reason = reasonFor(state, { ...arrival, isNew }, () => count, Date.now());
    if (reason) {
      alerts.push(alertRowOf(reason, arrival, state.decidedMicros));
      // Reopening outranks the decision that it ends, and no later one.
      const decidedMicros = state.decidedMicros + Number(reason === 'reopened');
      if (reason !== 'new') state = { ...stateAfter(state, reason, environment), decidedMicros };
    }
    if (state !== stored && state.decidedMicros > 0) changed.set(fingerprint, state);
  }
  // In this order, a crash in between only repeats an alert's row.
  await db.insert('faultline_alerts', alerts);
  await db.insert(
    'faultline_statuses',
    [...changed].flatMap(([fingerprint, state]) => stateRowsOf(fingerprint, state)),
  );
  await db.insert('faultline_environments', [...environments.values()]);
}

async function isSeenIn(db: Connection, fingerprint: string, environment: string): Promise<boolean> {
  const where = 'Fingerprint = {fingerprint:String} AND Environment = {environment:String}';
  return (
    (await db.number(`SELECT count() FROM faultline_environments WHERE ${where}`, { fingerprint, environment })) > 0
  );
}

async function inherit(
  db: Connection,
  { occurrence, previousFingerprint }: Regrouped,
): Promise<StoredState | undefined> {
  const [group] = await groupsNamed(db, [previousFingerprint]);
  if (!group) return undefined;
  const states = await statesOf(db, '({previousFingerprint:String})', { previousFingerprint });
  const state = states.get(previousFingerprint) ?? NO_STATE;
  const whole = narrow(EVERYTHING, 'fingerprint', [previousFingerprint]);
  const samples = await latestOccurrences(db, whole, COMPARED_SAMPLES);
  const [decidedOn] = await latestOccurrences(db, { ...whole, until: state.decidedAt + 1 }, 1);
  const inherited = inheritedState(occurrence, { state, samples, decidedOn, title: group.title, count: group.count });
  return inherited && { ...NO_STATE, ...inherited };
}

/** Returns the fingerprints that exist. */
export async function setStatus(db: Connection, fingerprints: readonly string[], triage: Triage): Promise<string[]> {
  const groups = await groupsNamed(db, [...new Set(fingerprints)]);
  const releases = triage.nextRelease ? await latestReleases(db) : [];
  const decidedMicros = await db.number('SELECT toUnixTimestamp64Micro(now64(6))');
  const rows = groups.flatMap(({ fingerprint, count, services }) => {
    const around = new Set(releases.filter(({ Service }) => services.includes(Service)).map(({ Release }) => Release));
    const conditions = conditionsOf(triage, count, [...around].slice(0, MAX_OLD_RELEASES));
    return stateRowsOf(fingerprint, { ...conditions, status: triage.status, decidedAt: 0, decidedMicros });
  });
  await db.insert('faultline_statuses', rows);
  return groups.map(({ fingerprint }) => fingerprint);
}

async function latestReleases(db: Connection): Promise<{ Service: string; Release: string }[]> {
  const { counts, parameters } = countsOf(EVERYTHING, await staleHours(db));
  return db.select(
    `SELECT Service, Release FROM ${counts} WHERE Release != '' GROUP BY Service, Release
    ORDER BY max(Last) DESC LIMIT ${MAX_OLD_RELEASES} BY Service`,
    parameters,
  );
}
