/**
 * A group alerts once in an environment, but a subscriber's query may match only a later occurrence: the first fatal one,
 * or the first in some service. The alert is held back until then, and is then raised for that subscriber alone.
 */
import type { AlertReason } from '../../model.ts';
import { digestOf } from '../../occurrence/digest.ts';
import type { Query } from '../../query/query.ts';
import { ALERT_LIFETIME_MS, RISE_CHECK_SHARE } from '../alerts.ts';
import { releasesHeldAlert, UNDECIDED } from '../lifecycle.ts';
import { Throttle } from '../throttle.ts';
import { type AlertRow, alertRowOf, WAITING } from './alert-rows.ts';
import type { Connection } from './connection.ts';
import { filterOf, PLACE } from './filter.ts';
import { countsOf, staleHours } from './rollups.ts';
import { statesOf } from './states.ts';

interface Match extends Record<'fingerprint' | 'environment' | 'release' | 'eventId' | 'heldIn', string> {
  readonly time: number;
  readonly isFatal: number;
  readonly isUntrusted: boolean;
  readonly reason: AlertReason;
  readonly heldMicros: number;
}

/** An insert can show some time after its batch number was taken, and the clocks of several copies may differ. */
const OVERLAP_MS = 120_000;
const HELD = "faultline_held_alerts FINAL WHERE Subscriber = {subscriber:String} AND Reason != ''";

/** The alerts that are held back for one subscriber. */
export class HeldAlerts {
  readonly #db: Connection;
  readonly #subscriber: string;
  readonly #checks = new Throttle(RISE_CHECK_SHARE);
  #checkedAt = Date.now() - ALERT_LIFETIME_MS;

  constructor(db: Connection, subscriber: string) {
    this.#db = db;
    this.#subscriber = subscriber;
  }

  /** For a new subscriber, a stored group is still new where nothing in it has matched. */
  async holdStoredGroups({ terms }: Query): Promise<void> {
    const { counts, parameters } = countsOf({ terms }, await staleHours(this.#db));
    // Without occurrences, nobody can tell whether some text has occurred.
    const known =
      filterOf({ terms }).labels === undefined ? 'faultline_events WHERE NOT Twin' : 'faultline_environments';
    await this.#db.command(
      `INSERT INTO faultline_held_alerts (Subscriber, Fingerprint, Environment, Reason)
      SELECT {subscriber:String}, Fingerprint, Environment, 'new' FROM (SELECT DISTINCT Fingerprint, Environment FROM ${known})
      WHERE (Fingerprint, Environment) NOT IN (SELECT Fingerprint, Environment FROM ${counts})`,
      { ...parameters, subscriber: this.#subscriber },
    );
  }

  /** Holds back the alerts whose keys are not among `matching`. One that matches takes a held one's place. */
  holdUnmatched(alerts: readonly AlertRow[], matching: ReadonlySet<string>): Promise<void> {
    const rows = alerts
      .filter(({ Reason }) => Reason !== 'rising')
      .map((alert) => ({ ...alert, Reason: matching.has(alert.Key) ? '' : alert.Reason }));
    // Of two rows for one place in an insert the later counts, and that should be the one that holds nothing.
    return this.#note(rows.toSorted((a, b) => b.Reason.length - a.Reason.length));
  }

  /** Raises the held alerts whose groups have lately gained a matching occurrence. Doing so twice changes nothing. */
  release(query: Query): Promise<void> {
    return this.#checks.run(async () => {
      const now = Date.now();
      const due = await this.#due(query);
      const alerts = due.map((match) => ({
        ...alertRowOf(match.reason, match, 0),
        Key: digestOf(this.#subscriber, match.fingerprint, match.heldIn, match.heldMicros),
        OnlyFor: this.#subscriber,
      }));
      await this.#db.insert('faultline_alerts', alerts);
      await this.#note(
        due.map(({ fingerprint, heldIn }) => ({ Fingerprint: fingerprint, Environment: heldIn, Reason: '' })),
      );
      this.#checkedAt = now;
    });
  }

  async #due(query: Query): Promise<Match[]> {
    const db = this.#db;
    const { matching, parameters } = filterOf(query);
    const subscriber = this.#subscriber;
    // A group reopens once for all of its environments, and what came before that is no news.
    const matches = await db.select<Match>(
      `SELECT * FROM (
        SELECT toString(Fingerprint) AS fingerprint, Environment AS environment, Release AS release,
          Severity = 'fatal' AS isFatal, max(Time) AS time, argMax(EventId, Time) AS eventId, max(Batch) AS batch,
          argMax(Untrusted, Time) AS isUntrusted
        FROM ${matching} AND ${PLACE} IN (
          SELECT Fingerprint, Time, EventId FROM faultline_places
          WHERE Batch >= {from:Int64} AND Kind = 'event' AND Fingerprint IN (SELECT Fingerprint FROM ${HELD}))
        GROUP BY fingerprint, environment, release, isFatal) AS latest
      JOIN (
        SELECT Fingerprint AS fingerprint, Environment AS heldIn, Reason AS reason, toUnixTimestamp64Micro(StoredAt) AS heldMicros
        FROM ${HELD}) AS held USING fingerprint
      WHERE if(reason = 'reopened', batch * 1000 >= heldMicros, heldIn = environment) ORDER BY isFatal DESC, time`,
      { ...parameters, subscriber, from: this.#checkedAt - OVERLAP_MS },
    );
    if (matches.length === 0) return [];
    const states = await statesOf(db, `(SELECT Fingerprint FROM ${HELD})`, { subscriber });
    // An alert is written before the status that it changes, so one that the same occurrence has raised shows here.
    const waiting = await db.select<AlertRow>(
      `SELECT Fingerprint, Environment FROM ${WAITING} WHERE Subscriber = {subscriber:String} AND Reason != 'rising'`,
      { subscriber },
    );
    const told = new Set(waiting.map(({ Fingerprint, Environment }) => `${Fingerprint}\n${Environment}`));
    return matches.filter((match) => {
      const place = `${match.fingerprint}\n${match.heldIn}`;
      if (told.has(place) || !releasesHeldAlert(states.get(match.fingerprint) ?? UNDECIDED, match)) return false;
      told.add(place);
      return true;
    });
  }

  #note(rows: readonly Record<'Fingerprint' | 'Environment' | 'Reason', string>[]): Promise<void> {
    return this.#db.insert(
      'faultline_held_alerts',
      rows.map(({ Fingerprint, Environment, Reason }) => ({
        Subscriber: this.#subscriber,
        Fingerprint,
        Environment,
        Reason,
      })),
    );
  }
}
