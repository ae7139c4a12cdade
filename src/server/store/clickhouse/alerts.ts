/** An alert waits for a subscriber while it is younger than the subscriber and has no row in faultline_deliveries. */
import type { Alert } from '../../model.ts';
import type { Query } from '../../query/query.ts';
import { causeOf, RISE_CHECK_SHARE, SUBSCRIBER_SEEN_STEP_MS } from '../alerts.ts';
import type { AlertClaim } from '../store.ts';
import { Throttle } from '../throttle.ts';
import { type AlertRow, WAITING } from './alert-rows.ts';
import type { Connection } from './connection.ts';
import { findEvents } from './events.ts';
import { groupsNamed } from './groups.ts';
import { HeldAlerts } from './held-alerts.ts';
import { Leases } from './lease.ts';
import { noticeRises } from './rises.ts';

/** How many alerts are tested against a query at once. */
const ROUND = 200;

/** One server's side of the alerts that wait in ClickHouse. */
export class PendingAlerts {
  readonly #db: Connection;
  readonly #leases: Leases;
  readonly #riseChecks = new Throttle(RISE_CHECK_SHARE);
  readonly #seenAt = new Map<string, number>();
  readonly #held = new Map<string, HeldAlerts>();

  constructor(db: Connection) {
    this.#db = db;
    this.#leases = new Leases(db);
  }

  async claim({ subscriber, query, limit, leaseMs }: AlertClaim): Promise<Alert[]> {
    const db = this.#db;
    const held = query.terms.length > 0 ? this.#heldFor(subscriber) : undefined;
    if ((this.#seenAt.get(subscriber) ?? 0) < Date.now() - SUBSCRIBER_SEEN_STEP_MS) {
      const known = 'SELECT count() FROM faultline_subscribers WHERE Subscriber = {subscriber:String}';
      if (held && !(await db.number(known, { subscriber }))) await held.holdStoredGroups(query);
      await db.insert('faultline_subscribers', [{ Subscriber: subscriber }]);
      this.#seenAt.set(subscriber, Date.now());
    }
    await this.#riseChecks.run(() => noticeRises(db, Date.now()));
    const hasWork = (await this.#waiting(subscriber, 0, 1)).length > 0;
    if (!hasWork) await held?.release(query);
    if (!hasWork || !(await this.#leases.take(subscriber, leaseMs))) return [];

    // Read again, since the copy that had the lease may have sent some meanwhile.
    const alerts: Alert[] = [];
    for (let isMore = true; isMore && alerts.length < limit; ) {
      const rows = await this.#waiting(subscriber, alerts.length, ROUND);
      const matching = await this.#matching(rows, query);
      const kept = new Set(matching.map(({ id }) => id));
      await held?.holdUnmatched(rows, kept);
      await this.acknowledge(
        subscriber,
        rows.map(({ Key }) => Key).filter((key) => !kept.has(key)),
      );
      // A fatal alert that has just come would shift the rows, and show one of them twice.
      alerts.push(...matching.filter(({ id }) => !alerts.some((earlier) => earlier.id === id)));
      isMore = rows.length === ROUND;
    }
    await held?.release(query);
    return alerts.slice(0, limit);
  }

  acknowledge(Subscriber: string, ids: readonly string[]): Promise<void> {
    return this.#db.insert(
      'faultline_deliveries',
      ids.map((Key) => ({ Subscriber, Key })),
    );
  }

  count(): Promise<number> {
    return this.#db.number(`SELECT count() FROM ${WAITING}`);
  }

  release(): Promise<void> {
    return this.#leases.release();
  }

  #heldFor(subscriber: string): HeldAlerts {
    const held = this.#held.get(subscriber) ?? new HeldAlerts(this.#db, subscriber);
    this.#held.set(subscriber, held);
    return held;
  }

  #waiting(subscriber: string, skip: number, limit: number): Promise<AlertRow[]> {
    return this.#db.select(
      `SELECT * FROM ${WAITING} WHERE Subscriber = {subscriber:String}
      ORDER BY Fatal DESC, Fatal AND Untrusted, StoredAt, Key LIMIT ${skip}, ${limit}`,
      { subscriber },
    );
  }

  async #matching(rows: readonly AlertRow[], query: Query): Promise<Alert[]> {
    const occurrences = await findEvents(
      this.#db,
      rows.map(({ EventId }) => EventId),
      query,
    );
    const groups = await groupsNamed(
      this.#db,
      [...occurrences.values()].map(({ fingerprint }) => fingerprint),
    );
    return rows.flatMap(({ Key, Reason, Fingerprint, EventId, Rise }) => {
      const occurrence = occurrences.get(EventId);
      const group = groups.find(({ fingerprint }) => fingerprint === Fingerprint);
      // A richer record may have moved the occurrence to another group, which has then had its own alert.
      if (!group || occurrence?.fingerprint !== Fingerprint) return [];
      return { id: Key, reason: Reason, group, ...causeOf(occurrence), rise: Rise ? JSON.parse(Rise) : undefined };
    });
  }
}
