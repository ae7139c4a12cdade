import Database from 'libsql';
import { type Sql, sql, type Value } from './sql.ts';

const MAX_STATEMENTS = 200;
const BUSY_TIMEOUT_MS = 5000;

/** A prepared statement for a hot path. */
export interface Prepared {
  run(values: readonly Value[]): { changes: number; lastInsertRowid: number | bigint };
  get(values: readonly Value[]): unknown;
  all(values: readonly Value[]): unknown[];
}

/** One connection to the database file. */
export class Connection {
  readonly #db: Database.Database;
  // libsql frees a statement only when it is collected, so preparing one for each call grows memory.
  readonly #statements = new Map<string, Prepared>();
  #pageBytes: number | undefined;

  constructor(file: string) {
    this.#db = new Database(file);
    this.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
  }

  get pageBytes(): number {
    this.#pageBytes ??= this.number(sql`PRAGMA page_size`);
    return this.#pageBytes;
  }

  exec(text: string): void {
    this.#db.exec(text);
  }

  prepare(text: string): Prepared {
    const known = this.#statements.get(text);
    if (known) return known;
    const statement = this.#db.prepare(text);
    this.#statements.set(text, statement);
    if (this.#statements.size > MAX_STATEMENTS) this.#statements.delete(this.#statements.keys().next().value as string);
    return statement;
  }

  /** Returns the number of rows that changed. */
  run({ text, values }: Sql): number {
    return this.prepare(text).run(values).changes;
  }

  get<Row>({ text, values }: Sql): Row | undefined {
    return this.prepare(text).get(values) as Row | undefined;
  }

  all<Row>({ text, values }: Sql): Row[] {
    return this.prepare(text).all(values) as Row[];
  }

  /** The first column of the first row, or 0. */
  number(query: Sql): number {
    return Number(Object.values(this.get<object>(query) ?? {})[0] ?? 0);
  }

  /** The column `no` of every row. They come as one value, because each row that libsql hands over is expensive. */
  numbers(query: Sql): number[] {
    return JSON.parse((this.get(sql`SELECT json_group_array(no) AS list FROM (${query})`) as { list: string }).list);
  }

  /** The column `tuple` of every row, which is a JSON array. They come as one value too. */
  tuples<Tuple>(query: Sql): Tuple[] {
    const { list } = this.get(sql`SELECT group_concat(tuple) AS list FROM (${query})`) as { list: string | null };
    return JSON.parse(`[${list ?? ''}]`);
  }

  /** `DEFERRED` gives reads one view of the data; `IMMEDIATE` is for writes. */
  transaction<Result>(mode: 'DEFERRED' | 'IMMEDIATE', work: () => Result): Result {
    this.exec(`BEGIN ${mode}`);
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } catch (error) {
      // After some failures, a full disk among them, SQLite has already rolled back.
      if (this.#db.inTransaction) this.exec('ROLLBACK');
      throw error;
    }
  }

  close(): void {
    this.#statements.clear();
    this.#db.close();
  }
}
