import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseQuery } from '../../src/server/query/parse.ts';
import { addressOf } from '../../src/server/store/clickhouse/address.ts';
import { Connection } from '../../src/server/store/clickhouse/connection.ts';
import { openClickHouseStore } from '../../src/server/store/clickhouse/index.ts';
import { dropFinished } from '../../src/server/store/clickhouse/queue.ts';
import { storeContract } from '../server/store/contract.ts';
import { runCommand } from '../support/server.ts';
import { type ClickHouse, startClickHouse } from './support/clickhouse.ts';
import { fillEvents, idsOfRow } from './support/clickhouse-rows.ts';
import { buildCollector } from './support/collector.ts';
import { PATIENTLY } from './support/faultline.ts';
import { freePort } from './support/peer.ts';

let clickHouse: ClickHouse;

beforeAll(async () => {
  await buildCollector();
  clickHouse = await startClickHouse();
});
afterAll(() => clickHouse?.stop());

const open = (database) => openClickHouseStore(clickHouse.urlOf(database));
const tablesOf = (database) =>
  clickHouse.sql(
    'SELECT create_table_query FROM system.tables WHERE database = currentDatabase() ORDER BY name',
    database,
  );

storeContract('ClickHouse', async () => {
  const database = await clickHouse.createDatabase();
  return () => open(database);
});

describe('among 300,000 occurrences in 1,000 groups', () => {
  const ROWS = 300_000;
  const { eventId, traceId } = idsOfRow(123_456);
  const page = { limit: 50 };
  let database: string;
  let store;

  beforeAll(async () => {
    database = await clickHouse.createDatabase();
    store = await open(database);
    await fillEvents(clickHouse, database, { rows: ROWS, days: 0.001 });
    return () => store.close();
  });

  const query = (q) => parseQuery(q, Date.now());

  test('a search for text reads every row, which shows that rows are being counted', async () => {
    expect(await clickHouse.rowsRead(() => store.groups(query('nowhere'), 'count', page))).toBeGreaterThanOrEqual(ROWS);
  });

  test.each([
    ['an event', async () => (await store.event(eventId)).eventId, eventId],
    ['a bare event id', async () => (await store.events(query(eventId), page)).events[0].eventId, eventId],
    ['a trace', async () => (await store.trace(traceId)).events[0].eventId, eventId],
    ['the events of an id', async () => (await store.events(query('id:error.7'), page)).events.length, 50],
    ['the groups of an id', async () => (await store.groups(query('id:error.7'), 'count', page)).groups[0].count, 300],
    ['the events of a type', async () => (await store.events(query('type:kind7'), page)).events.length, 50],
    ['the groups of a type', async () => (await store.groups(query('type:kind7'), 'count', page)).groups.length, 10],
  ])('looking up %s does not scan', async (_name, lookUp, expected) => {
    const rows = await clickHouse.rowsRead(async () => expect(await lookUp()).toBe(expected));
    expect(rows).toBeLessThan(ROWS / 5);
  });
});

test('the queue sheds a stretch of time once all of it is done, and not before', async () => {
  const database = await clickHouse.createDatabase();
  await (await open(database)).close();
  const sql = (statement) => clickHouse.sql(statement, database);
  await sql(`INSERT INTO faultline_pending (Key, Done, StoredAt) SELECT key, done, now() - age FROM values(
    'key String, done Bool, age UInt32', ('a', 0, 7200), ('a', 1, 7200), ('b', 1, 3600), ('c', 0, 3600), ('d', 1, 0))`);
  const db = new Connection(addressOf(clickHouse.urlOf(database)), 60_000);
  await dropFinished(db).finally(() => db.close());
  expect(await sql('SELECT arraySort(groupArray(left(toString(Key), 1))) FROM faultline_pending')).toBe(
    "['b','c','d']",
  );
});

test('a queue of records that are too large for one round is worked off all the same', async () => {
  const database = await clickHouse.createDatabase();
  const store = await open(database);
  onTestFinished(() => store.close());
  await clickHouse.sql(
    `INSERT INTO otel_logs (Timestamp, SeverityNumber, Body, LogAttributes)
    SELECT now(), 17, 'bad bytes ' || unhex('ff00'), map('n', toString(number), 'dump', repeat('x', 100000)) FROM numbers(800)`,
    database,
  );
  const counts = async () => (await store.facets({ terms: [] })).service;
  await expect.poll(counts, PATIENTLY).toEqual([{ value: 'unknown_service', count: 800 }]);
});

test('a queued record that cannot be read is reported, and holds up no other', async () => {
  const database = await clickHouse.createDatabase();
  const store = await open(database);
  const stderr = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => store.close().finally(() => stderr.mockRestore()));
  await clickHouse.sql("INSERT INTO faultline_pending (Key, Signal, Record) VALUES ('0', 'log', '[')", database);
  await clickHouse.sql(
    "INSERT INTO otel_logs (Timestamp, SeverityNumber) VALUES ('1950-01-01 00:00:00', 17)",
    database,
  );
  await expect
    .poll(async () => (await store.events(parseQuery('since:1h', Date.now()), { limit: 9 })).events, PATIENTLY)
    .toHaveLength(1);
  expect(stderr).toHaveBeenCalledWith(expect.stringContaining('a log could not be indexed'));
});

describe('opening', () => {
  test('refuses tables of a newer version, untouched', async () => {
    const database = await clickHouse.createDatabase();
    await clickHouse.sql('CREATE TABLE faultline_schema ENGINE = Log AS SELECT 99 AS Version', database);
    const before = await tablesOf(database);
    await expect(open(database)).rejects.toThrow(/version 99 of Faultline's tables.*Upgrade Faultline/);
    expect(await tablesOf(database)).toBe(before);
  });

  test('finishes a set-up that was cut short', async () => {
    const database = await clickHouse.createDatabase();
    await (await open(database)).close();
    const whole = await tablesOf(database);
    for (const statement of ['DROP VIEW faultline_spans_mv', 'TRUNCATE faultline_schema'])
      await clickHouse.sql(statement, database);
    await (await open(database)).close();
    expect(await tablesOf(database)).toBe(whole);
  });

  test("puts no view on the exporter's JSON tables, where it would break the Collector's inserts", async () => {
    const database = await clickHouse.createDatabase();
    await clickHouse.sql(
      'CREATE OR REPLACE TABLE otel_logs (EventName String, LogAttributes JSON) ORDER BY ()',
      database,
    );
    await expect(open(database)).rejects.toThrow(/otel_logs without a Map column LogAttributes.*"json" off/);
    expect(await tablesOf(database)).not.toContain('faultline');
  });

  test('says to start the Collector when the database or its tables are missing', async () => {
    await expect(open('absent')).rejects.toThrow(/no database "absent".*start the Collector first/);
    await expect(open('default')).rejects.toThrow(/no table otel_logs.*start the Collector first/);
  });

  test('names the address that does not answer', async () => {
    const origin = `http://127.0.0.1:${await freePort()}`;
    await expect(openClickHouseStore(origin)).rejects.toThrow(`No usable answer from ClickHouse at ${origin}`);
  });

  test('makes the command end with one line about a wrong password, which it does not show', async () => {
    const url = clickHouse.origin.replace('//', '//faultline:hunter2@');
    const { code, stderr } = await runCommand(['serve', '--port', '0'], { env: { FAULTLINE_CLICKHOUSE_URL: url } });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^.*refused the password of the user "faultline".*\n$/);
    expect(stderr).not.toContain('hunter2');
  });
});
