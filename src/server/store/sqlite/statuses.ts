import type { AlertReason, Rise, Triage } from '../../model.ts';
import {
  COMPARED_SAMPLES,
  conditionsOf,
  type GroupState,
  inheritedState,
  MAX_OLD_RELEASES,
  reasonFor,
  stateAfter,
  UNDECIDED,
} from '../lifecycle.ts';
import type { Connection } from './connection.ts';
import { isSeenIn, type SeriesArrival } from './counts.ts';
import { latestSamples } from './events.ts';
import { NO_FILTER, within } from './filter.ts';
import { sampleReader } from './samples.ts';
import { listOf, sql } from './sql.ts';

type StateTuple = [
  fingerprint: string,
  status: GroupState['status'],
  triaged: number | null,
  conditions: object | null,
];

/** The states of those of some groups that a person has decided on. */
export function statesOf(db: Connection, fingerprints: readonly string[]): Map<string, GroupState> {
  const rows = db.tuples<StateTuple>(sql`
    SELECT json_array(fingerprint, status, triaged, json(conditions)) AS tuple FROM groups
    WHERE fingerprint IN ${listOf(fingerprints)} AND status <> 'open'`);
  return new Map(
    rows.map(([fingerprint, status, triaged, conditions]) => [
      fingerprint,
      { status, decidedAt: triaged ?? 0, ...conditions },
    ]),
  );
}

function saveState(db: Connection, fingerprint: string, { status, decidedAt, ...conditions }: GroupState): boolean {
  const update = sql`
    UPDATE groups SET status = ${status}, triaged = ${decidedAt}, conditions = nullif(${JSON.stringify(conditions)}, '{}')
    WHERE fingerprint = ${fingerprint}`;
  return db.run(update) > 0;
}

function countOf(db: Connection, fingerprint: string): number {
  return db.number(sql`SELECT total(count) FROM series WHERE fingerprint = ${fingerprint}`);
}

/** Returns the fingerprints that exist. Call it inside a transaction. */
export function setStatus(db: Connection, fingerprints: readonly string[], triage: Triage, now: number): string[] {
  db.run(sql`UPDATE revision SET no = no + 1`);
  return [...new Set(fingerprints)].filter((fingerprint) => {
    const releases = triage.nextRelease ? releasesAround(db, fingerprint) : [];
    const conditions = conditionsOf(triage, countOf(db, fingerprint), releases);
    return saveState(db, fingerprint, { status: triage.status, decidedAt: now, ...conditions });
  });
}

/** The latest releases of the services that a group has occurred in, whichever group they had errors of. */
function releasesAround(db: Connection, fingerprint: string): string[] {
  const rows = db.all<{ release: string }>(sql`
    SELECT release FROM series
    WHERE release <> '' AND service IN (SELECT service FROM series WHERE fingerprint = ${fingerprint})
    GROUP BY release ORDER BY max(last) DESC LIMIT ${MAX_OLD_RELEASES}`);
  return rows.map(({ release }) => release);
}

/** Changes statuses and raises alerts for what a transaction has stored. */
export function noticeArrivals(db: Connection, arrivals: readonly SeriesArrival[], now: number): void {
  if (arrivals.length === 0) return;
  const states = statesOf(
    db,
    arrivals.map(({ fingerprint }) => fingerprint),
  );
  const announced = new Set<string>();
  // Only the first arrival of a group in an environment raises the alert, and that should be a fatal one.
  const isFatal = ({ severity }: SeriesArrival) => Number(severity === 'fatal');
  for (const arrival of arrivals.toSorted((a, b) => isFatal(b) - isFatal(a))) {
    const { fingerprint, environment, previousFingerprint } = arrival;
    const place = `${fingerprint}\n${environment}`;
    let isNew = arrival.isNewEnvironment && !announced.has(place);
    announced.add(place);

    const stored = states.get(fingerprint);
    let state = stored ?? UNDECIDED;
    const inherited = isNew && previousFingerprint && inherit(db, arrival, previousFingerprint);
    if (inherited) {
      isNew = !isSeenIn(db, previousFingerprint, environment);
      if (arrival.isNewGroup) state = stored ?? inherited;
    }
    const reason = reasonFor(state, { ...arrival, isNew }, () => countOf(db, fingerprint), now);
    if (reason) {
      raiseAlert(db, { reason, fingerprint, event: arrival.event }, now);
      state = stateAfter(state, reason, environment);
    }
    if (state === (stored ?? UNDECIDED)) continue;
    states.set(fingerprint, state);
    saveState(db, fingerprint, state);
  }
}

function inherit(db: Connection, { event }: SeriesArrival, previous: string): GroupState | undefined {
  const latest = db.get<{ title: string }>(
    sql`SELECT title FROM series WHERE fingerprint = ${previous} ORDER BY last DESC LIMIT 1`,
  );
  if (!latest) return undefined;
  const sampleAt = sampleReader(db);
  const samplesUntil = (limit: number, until?: number) =>
    latestSamples(db, { ...within(NO_FILTER, previous), until }, { limit }).map(({ no }) => sampleAt(no));
  const state = statesOf(db, [previous]).get(previous) ?? UNDECIDED;
  const [decidedOn] = samplesUntil(1, state.decidedAt + 1);
  return inheritedState(sampleAt(event), {
    state,
    samples: samplesUntil(COMPARED_SAMPLES),
    decidedOn,
    title: latest.title,
    count: countOf(db, previous),
  });
}

interface RaisedAlert {
  readonly reason: AlertReason;
  readonly fingerprint: string;
  readonly event: number;
  readonly rise?: Rise;
}

export function raiseAlert(db: Connection, { reason, fingerprint, event, rise }: RaisedAlert, now: number): void {
  db.run(sql`
    INSERT INTO pending_alerts
    SELECT NULL, name, ${reason}, ${fingerprint}, ${event}, ${now}, ${rise ? JSON.stringify(rise) : null} FROM subscribers`);
}
