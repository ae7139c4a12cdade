import type { Part } from './body.ts';
import type { Connection } from './connection.ts';
import { listOf, sql } from './sql.ts';

interface Change {
  uses: number;
  json: string | undefined;
}

/** Counts how many bodies use each shared part, so that a part goes with the last of them. */
export class PartUpdates {
  readonly #db: Connection;
  readonly #changes = new Map<string, Change>();

  constructor(db: Connection) {
    this.#db = db;
  }

  add(parts: readonly Part[]): void {
    for (const { key, json } of parts) {
      const change = this.#changeOf(key);
      change.uses++;
      change.json = json;
    }
  }

  /** Call it before the bodies of these samples are deleted or replaced. */
  release(numbers: readonly number[]): void {
    const used = this.#db.all<{ key: string; uses: number }>(sql`
      SELECT part.value AS key, count(*) AS uses FROM bodies, json_each(bodies.json, '$.parts') AS part
      WHERE no IN ${listOf(numbers)} GROUP BY 1`);
    for (const { key, uses } of used) this.#changeOf(key).uses -= uses;
  }

  commit(): void {
    const db = this.#db;
    for (const [key, { uses, json }] of this.#changes) {
      const isStored = db.run(sql`UPDATE part_uses SET uses = uses + ${uses} WHERE key = ${key}`) > 0;
      if (!isStored && uses > 0 && json !== undefined) {
        db.run(sql`INSERT INTO parts VALUES (${key}, ${json})`);
        db.run(sql`INSERT INTO part_uses VALUES (${key}, ${uses})`);
      } else if (uses < 0 && db.run(sql`DELETE FROM part_uses WHERE key = ${key} AND uses <= 0`) > 0) {
        db.run(sql`DELETE FROM parts WHERE key = ${key}`);
      }
    }
    this.#changes.clear();
  }

  #changeOf(key: string): Change {
    const change = this.#changes.get(key) ?? { uses: 0, json: undefined };
    this.#changes.set(key, change);
    return change;
  }
}
