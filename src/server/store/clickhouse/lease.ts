/**
 * Lets one copy of the server act for a subscriber. ClickHouse cannot compare and swap, so a copy writes its claim and
 * then reads the others'. Of two that do so at once, at least one sees the other, and steps back.
 */
import { randomInt, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from './connection.ts';

/** With less than this left, a lease may run out before it is renewed. */
const SAFE_MS = 5000;
/** Copies that have both stepped back should not try again in step. */
const MAX_JITTER_MS = 200;

export class Leases {
  readonly #db: Connection;
  readonly #holder = randomUUID();
  readonly #held = new Set<string>();

  constructor(db: Connection) {
    this.#db = db;
  }

  /** Takes or renews a lease. False if another copy has it. */
  async take(subscriber: string, lengthMs: number): Promise<boolean> {
    const { ownMs, others } = await this.#read(subscriber);
    if (this.#held.has(subscriber) && ownMs > SAFE_MS) {
      await this.#write(subscriber, lengthMs);
      return true;
    }
    this.#held.delete(subscriber);
    if (others > 0) return false;
    await sleep(randomInt(MAX_JITTER_MS));
    await this.#write(subscriber, lengthMs);
    if ((await this.#read(subscriber)).others === 0) this.#held.add(subscriber);
    else await this.#write(subscriber, 0);
    return this.#held.has(subscriber);
  }

  async release(): Promise<void> {
    for (const subscriber of this.#held) await this.#write(subscriber, 0);
    this.#held.clear();
  }

  async #read(subscriber: string): Promise<{ ownMs: number; others: number }> {
    const [row] = await this.#db.select<{ ownMs: number; others: number }>(
      `WITH toUnixTimestamp64Milli(StoredAt) + LengthMs - toUnixTimestamp64Milli(now64()) AS leftMs
      SELECT maxIf(leftMs, Holder = {holder:String}) AS ownMs, countIf(Holder != {holder:String} AND leftMs > 0) AS others
      FROM faultline_leases FINAL WHERE Subscriber = {subscriber:String}`,
      { subscriber, holder: this.#holder },
    );
    return row ?? { ownMs: 0, others: 0 };
  }

  #write(Subscriber: string, LengthMs: number): Promise<void> {
    return this.#db.insert('faultline_leases', [{ Subscriber, Holder: this.#holder, LengthMs: Math.ceil(LengthMs) }]);
  }
}
