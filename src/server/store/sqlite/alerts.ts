import { randomUUID } from 'node:crypto';
import type { Alert, AlertReason } from '../../model.ts';
import { ALERT_LIFETIME_MS, causeOf, RISE_CHECK_SHARE, SUBSCRIBER_SEEN_STEP_MS } from '../alerts.ts';
import type { AlertClaim } from '../store.ts';
import { Throttle } from '../throttle.ts';
import type { Connection } from './connection.ts';
import { filterIn } from './filter.ts';
import { findGroup } from './groups.ts';
import { holdStoredGroups, holdUnmatched, LAST_SAMPLE, releaseHeld } from './held-alerts.ts';
import { UNTRUSTED } from './insert.ts';
import { matchingSamples } from './matches.ts';
import { noticeRises } from './rises.ts';
import { sampleReader } from './samples.ts';
import { listOf, sql } from './sql.ts';

interface Pending {
  readonly no: number;
  readonly reason: AlertReason;
  readonly fingerprint: string;
  readonly event: number;
  readonly rise: string | null;
}

/** One server's side of the alerts that wait in the database. */
export class PendingAlerts {
  readonly #db: Connection;
  readonly #holder = randomUUID();
  readonly #riseChecks = new Throttle(RISE_CHECK_SHARE);

  constructor(db: Connection) {
    this.#db = db;
  }

  async claim(claim: AlertClaim): Promise<Alert[]> {
    const db = this.#db;
    const { subscriber, query, leaseMs } = claim;
    const now = Date.now();
    const isFiltered = query.terms.length > 0;
    if (db.number(sql`SELECT seen FROM subscribers WHERE name = ${subscriber}`) < now - SUBSCRIBER_SEEN_STEP_MS) {
      db.transaction('IMMEDIATE', () => {
        if (db.run(sql`UPDATE subscribers SET seen = ${now} WHERE name = ${subscriber}`) > 0) return;
        db.run(sql`INSERT INTO subscribers (name, seen, checked) VALUES (${subscriber}, ${now}, ${LAST_SAMPLE})`);
        if (isFiltered) holdStoredGroups(db, subscriber, query);
      });
    }
    await this.#riseChecks.run(() => noticeRises(db, now));
    const isFree = sql`name = ${subscriber} AND (holder = ${this.#holder} OR held_until <= ${now})`;
    const hasFreshSamples = isFiltered ? sql`checked <> ${LAST_SAMPLE}` : sql`0`;
    const hasWork = sql`
      SELECT 1 FROM subscribers
      WHERE ${isFree} AND (${hasFreshSamples} OR EXISTS (SELECT 1 FROM pending_alerts WHERE subscriber = name))`;
    if (!db.number(hasWork)) return [];
    return db.transaction('IMMEDIATE', () => {
      const lease = sql`UPDATE subscribers SET holder = ${this.#holder}, held_until = ${now + leaseMs} WHERE ${isFree}`;
      return db.run(lease) > 0 ? this.#matching(claim) : [];
    });
  }

  acknowledge(subscriber: string, ids: readonly string[]): void {
    this.#db.run(sql`DELETE FROM pending_alerts WHERE subscriber = ${subscriber} AND no IN ${listOf(ids.map(Number))}`);
  }

  release(): void {
    this.#db.run(sql`UPDATE subscribers SET holder = NULL, held_until = 0 WHERE holder = ${this.#holder}`);
  }

  #matching({ subscriber, query, limit }: AlertClaim): Alert[] {
    const db = this.#db;
    // Few samples are tested, so the text index of the whole store would not help.
    const filter = filterIn({ db, query, holds: (text) => sql`instr(text, ${text})` });
    const causes = sql`no IN (SELECT event FROM pending_alerts WHERE subscriber = ${subscriber})`;
    const matching = matchingSamples({
      ...filter,
      labels: [sql`no IN (SELECT series FROM events WHERE ${causes})`, ...filter.labels],
      samples: [causes, ...filter.samples],
      isLookup: true,
    });
    const isFiltered = query.terms.length > 0;
    if (isFiltered) holdUnmatched(db, subscriber, sql`SELECT no ${matching}`);
    // A richer record may have moved the sample to another group, which has then had its own alert.
    const labels = sql`FROM events CROSS JOIN series ON series.no = events.series WHERE events.no = event`;
    db.run(sql`
      DELETE FROM pending_alerts WHERE subscriber = ${subscriber}
        AND (event NOT IN (SELECT no ${matching}) OR fingerprint <> (SELECT series.fingerprint ${labels}))`);
    if (isFiltered) releaseHeld(db, subscriber, filter, Date.now());
    const pending = db.all<Pending>(sql`
      SELECT * FROM pending_alerts WHERE subscriber = ${subscriber}
      ORDER BY (SELECT iif(severity = 'fatal', iif(sources & ${UNTRUSTED}, 1, 2), 0) ${labels}) DESC, no LIMIT ${limit}`);
    const sampleAt = sampleReader(db);
    return pending.flatMap(({ no, reason, fingerprint, event, rise }) => {
      const group = findGroup(db, fingerprint);
      if (!group) return [];
      return { id: String(no), reason, group, ...causeOf(sampleAt(event)), rise: rise ? JSON.parse(rise) : undefined };
    });
  }
}

export function expireAlerts(db: Connection, now: number): void {
  const cutoff = now - ALERT_LIFETIME_MS;
  db.run(sql`DELETE FROM subscribers WHERE seen < ${cutoff}`);
  db.run(sql`DELETE FROM pending_alerts WHERE raised < ${cutoff} OR subscriber NOT IN (SELECT name FROM subscribers)`);
  db.run(sql`DELETE FROM held_alerts WHERE subscriber NOT IN (SELECT name FROM subscribers)`);
  db.run(sql`DELETE FROM rises WHERE raised < ${cutoff}`);
}
