import {
  type ClickHouseClient,
  ClickHouseError,
  ClickHouseLogLevel,
  type ClickHouseSettings,
  createClient,
} from '@clickhouse/client';
import { type Address, URL_FORM } from './address.ts';

export type Parameters = Record<string, unknown>;

const SETTINGS: ClickHouseSettings = {
  output_format_json_quote_64bit_integers: 0,
  // A failure halfway through an answer must not pass for a short answer.
  wait_end_of_query: 1,
  wait_for_async_insert: 1,
  // Rows that FINAL folds together always share a partition.
  do_not_merge_across_partitions_select_final: 1,
  // The views must see every candidate, also one that a richer one in the same insert replaces.
  optimize_on_insert: 0,
  // Senders' clocks decide the partitions, and one bad batch must not block the queue.
  max_partitions_per_insert_block: '0',
};

const BAD_CREDENTIALS = ['AUTHENTICATION_FAILED', 'REQUIRED_PASSWORD', 'UNKNOWN_USER', 'WRONG_PASSWORD'];

/** Statements with bound parameters, and failures that say what to do. */
export class Connection {
  readonly address: Address;
  readonly #client: ClickHouseClient;

  constructor(address: Address, timeoutMs: number) {
    const { origin, ...login } = address;
    this.address = address;
    this.#client = createClient({
      url: origin,
      ...login,
      application: 'faultline',
      request_timeout: timeoutMs,
      clickhouse_settings: SETTINGS,
      log: { level: ClickHouseLogLevel.OFF },
      json: { stringify: wellFormedJson },
    });
  }

  select<Row>(query: string, parameters: Parameters = {}): Promise<Row[]> {
    const answer = this.#client.query({ query, query_params: parameters, format: 'JSONEachRow' });
    return this.#explained(answer.then((rows) => rows.json<Row>()));
  }

  /** The first column of the first row, or 0. */
  async number(query: string, parameters: Parameters = {}): Promise<number> {
    const [row = {}] = await this.select<object>(query, parameters);
    return Number(Object.values(row)[0] ?? 0);
  }

  async command(query: string, parameters: Parameters = {}): Promise<void> {
    await this.#explained(this.#client.command({ query, query_params: parameters }));
  }

  async insert(table: string, values: readonly object[]): Promise<void> {
    if (values.length > 0) await this.#explained(this.#client.insert({ table, values, format: 'JSONEachRow' }));
  }

  /** Statements that are under way fail. */
  close(): Promise<void> {
    return this.#client.close();
  }

  async #explained<T>(outcome: Promise<T>): Promise<T> {
    try {
      return await outcome;
    } catch (cause) {
      throw new Error(explain(cause as NodeJS.ErrnoException, this.address), { cause });
    }
  }
}

function explain(failure: NodeJS.ErrnoException, { origin, database, username }: Address): string {
  const server = `ClickHouse at ${origin}`;
  // It may quote received text, and it goes to a terminal.
  const reason = (failure.message || String(failure.code))
    .trim()
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .slice(0, 500);
  if (!(failure instanceof ClickHouseError)) {
    return `No usable answer from ${server} (${reason}). Check that it runs, and that this is its HTTP port.`;
  }
  if (BAD_CREDENTIALS.includes(failure.type ?? '')) {
    return `${server} refused the password of the user "${username}". Put both in the URL: ${URL_FORM}.`;
  }
  if (failure.type === 'UNKNOWN_DATABASE') {
    return `${server} has no database "${database}". End the URL with the one that the Collector writes to, and start the Collector first: it creates it.`;
  }
  if (failure.type === 'ACCESS_DENIED') {
    return `${server} denied the user "${username}" (${reason}). Grant SELECT, INSERT, CREATE TABLE, CREATE VIEW and ALTER on ${database}.*.`;
  }
  return `${server} failed: ${reason}`;
}

/** ClickHouse refuses a whole insert for half of a surrogate pair, which is all that JSON.stringify escapes this way. */
function wellFormedJson(value: unknown): string {
  const json = JSON.stringify(value);
  return json.includes('\\ud')
    ? json.replace(/\\(?:\\|ud[89a-f]..)/g, (text) => (text.length > 2 ? '\uFFFD' : text))
    : json;
}
