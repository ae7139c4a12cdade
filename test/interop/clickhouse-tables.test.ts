import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parseQuery } from '../../src/server/query/parse.ts';
import { addressOf } from '../../src/server/store/clickhouse/address.ts';
import { Connection } from '../../src/server/store/clickhouse/connection.ts';
import { openClickHouseStore } from '../../src/server/store/clickhouse/index.ts';
import { migrate } from '../../src/server/store/clickhouse/migrate.ts';
import { rollUp, staleHours } from '../../src/server/store/clickhouse/rollups.ts';
import { fault, logsRequest, newId, span } from '../server/records.ts';
import { deployed } from '../server/store/contract/deployed.ts';
import { type ClickHouse, startClickHouse } from './support/clickhouse.ts';
import { fillEvents } from './support/clickhouse-rows.ts';
import { buildCollector } from './support/collector.ts';
import { PATIENTLY } from './support/faultline.ts';
import { installRelease } from './support/release.ts';

const HOUR = 3_600_000;
const page = { limit: 50 };
const query = (q = '') => parseQuery(q, Date.now());
let clickHouse: ClickHouse;

beforeAll(async () => {
  await Promise.all([buildCollector(), installRelease()]);
  clickHouse = await startClickHouse();
});
afterAll(() => clickHouse?.stop());

async function open(database, log = undefined) {
  const store = await openClickHouseStore(clickHouse.urlOf(database), log);
  onTestFinished(() => store.close());
  return store;
}

function connect(database) {
  const db = new Connection(addressOf(clickHouse.urlOf(database)), 60_000);
  onTestFinished(() => db.close());
  return db;
}

/** Runs the server of release 0.1.0 on a database while some work lasts. */
async function withRelease(database, work) {
  const command = join(await installRelease(), 'dist/cli/main.mjs');
  const server = spawn(process.execPath, [command, 'serve', '--port', '0', '--clickhouse', clickHouse.urlOf(database)]);
  const ended = once(server, 'exit');
  try {
    const url = /http\S+/.exec(await once(server.stdout, 'data'))[0];
    const headers = { 'content-type': 'application/json' };
    return await work(async (path, method = 'GET', body = undefined) =>
      (await fetch(url + path, { method, headers, body: JSON.stringify(body) })).json(),
    );
  } finally {
    server.kill();
    await ended;
  }
}

test('tables of version 1 open whole, through an upgrade that was cut short', async () => {
  const database = await clickHouse.createDatabase();
  const [order, eventId, time] = ['0af76519-16cd-43dd-8448-eb211c80319c', newId(), Date.now() - 1000];
  const staging = deployed({ environment: 'staging' });
  const records = [
    fault({
      id: 'old',
      time: time - 50 * HOUR,
      message: `${'x '.repeat(600)}can’t\nfind ${order}`,
      attributes: { 'user.id': 7 },
    }),
    fault({ id: 'ignored', eventId, time }),
    fault({ id: 'back', time, resource: staging }),
  ];
  const before = await withRelease(database, async (call) => {
    await call('/v1/logs', 'POST', logsRequest(...records));
    await call('/api/groups/group-ignored/status', 'PUT', { status: 'ignored' });
    await call('/api/groups/group-back/status', 'PUT', { status: 'resolved' });
    await call('/v1/logs', 'POST', logsRequest(fault({ id: 'back', time: Date.now() + 1000, resource: staging })));
    return {
      groups: (await call('/api/groups')).groups.map(({ sparkline, ...group }) => group),
      event: await call(`/api/events/${eventId}`),
    };
  });

  const asCommand = openClickHouseStore(clickHouse.urlOf(database), undefined, { mayUpgrade: false });
  await expect(asCommand).rejects.toThrow('tables of an older Faultline');
  expect(await clickHouse.sql('SELECT max(Version) FROM faultline_schema', database)).toBe('1');

  const stopOnSecondDay = (line) => {
    if (line.includes('day 2 of 2')) throw new Error('stopped');
  };
  await expect(migrate(connect(database), stopOnSecondDay)).rejects.toThrow('stopped');
  const logged = [];
  const store = await open(database, (line) => logged.push(line));
  expect(logged).toEqual([expect.stringContaining('day 2 of 2'), 'the tables are upgraded to version 2.']);

  const groups = async (q) => (await store.groups(query(q), 'lastSeen', page)).groups;
  expect(await groups()).toMatchObject(before.groups);
  expect(await store.event(eventId)).toEqual(before.event);
  expect(await groups('status:regressed')).toMatchObject([{ id: 'back', regressedIn: ['staging'] }]);
  for (const q of [order, '"can’t find"', 'user:7'])
    expect(await groups(q), q).toMatchObject([{ id: 'old', users: 1 }]);

  const claim = () => store.claimAlerts({ subscriber: 'hook', query: query(), limit: 9, leaseMs: 60_000 });
  await claim();
  const forged = fault({ id: 'ignored', eventId, time, severityNumber: 21, resource: deployed({ service: 'other' }) });
  await store.write({ logs: [...records, forged], spans: [] });
  expect(await groups('service:shop')).toMatchObject(before.groups);
  expect(await claim()).toEqual([]);

  await clickHouse.sql(
    "INSERT INTO otel_logs (Timestamp, SeverityNumber, ScopeName, Body) VALUES (now(), 17, 'billing', 'failed')",
    database,
  );
  await expect.poll(() => groups('attr.otel.scope.name:billing'), PATIENTLY).toHaveLength(1);
  const views =
    "SELECT uniq(name), countIf(create_table_query LIKE '%SQL SECURITY DEFINER%') FROM system.tables WHERE database = currentDatabase() AND name LIKE 'faultline%mv'";
  expect(await clickHouse.sql(views, database)).toBe('5\t5');
});

test('rollups give the answers that the occurrences give, follow changes, and outlive them', async () => {
  const database = await clickHouse.createDatabase();
  const [store, db] = [await open(database), connect(database)];
  const base = Math.floor(Date.now() / HOUR) * HOUR - 30 * HOUR;
  const records = Array.from({ length: 60 }, (_, n) =>
    fault({
      id: `e${n % 4}`,
      time: base + n * 300_007,
      count: 1 + (n % 3),
      attributes: { 'user.id': n % 7 },
      resource: deployed({ environment: `env${n % 3}`, release: `r${n >> 4}` }),
    }),
  );
  await store.write({ logs: records, spans: [] });
  const iso = (hours) => new Date(base + hours * HOUR).toISOString();
  const queries = [`since:${iso(-1)} until:${iso(40)}`, `env:env1 OR id:e2 since:${iso(0.5)} until:${iso(3.25)}`];
  const answers = () =>
    Promise.all(
      queries
        .map(query)
        .flatMap((one) => [store.groups(one, 'count', page), store.facets(one), store.group('group-e1', one)]),
    );
  const fromEvents = await answers();
  await rollUp(db, 0);
  expect(await staleHours(db)).toEqual([]);
  expect(await answers()).toEqual(fromEvents);

  await store.write({ logs: [...records, fault({ id: 'e0', time: base, count: 100 })], spans: [] });
  const count = async () =>
    (await store.groups(query('id:e0'), 'count', page)).groups.map((group) => [group.count, group.title]);
  expect(await count()).toEqual([[130, 'Fault: user 42 not found']]);
  await rollUp(db, 0);
  await clickHouse.sql('TRUNCATE faultline_events', database);
  expect(await count()).toEqual([[130, 'Fault: user 42 not found']]);
  await store.delete(query('id:e0'));
  expect(await count()).toEqual([]);
});

test('once the hours are rolled up, the list of all groups does not read the occurrences', async () => {
  const ROWS = 400_000;
  const database = await clickHouse.createDatabase();
  const store = await open(database);
  await fillEvents(clickHouse, database, { rows: ROWS, days: 0.1 });
  await rollUp(connect(database), 0);
  const list = async () =>
    expect((await store.groups(query(), 'count', { limit: 5 })).groups[0].count).toBe(ROWS / 1000);
  expect(await clickHouse.rowsRead(list)).toBeLessThan(ROWS / 5);
});

test("after a deletion the text is in no table, the exporter's and the queue included", async () => {
  const SECRET = 'hunter2-zq81';
  const database = await clickHouse.createDatabase();
  const store = await open(database);
  const sql = (statement) => clickHouse.sql(statement, database);
  const [eventId, traceId] = [newId(), newId()];
  await sql(
    `INSERT INTO otel_logs (Timestamp, SeverityNumber, Body) VALUES (now(), 17, 'bad key ${SECRET}'), (now() - 9, 17, 'fine')`,
  );
  const gains = span({ traceId, attributes: { 'faultline.event_id': newId(), 'faultline.attr.key': SECRET } });
  await store.write({
    logs: [fault({ eventId, message: SECRET, time: Date.now() - 5 }), fault({ eventId, severityNumber: 21 })],
    spans: [gains],
  });
  await expect.poll(async () => (await store.events(query(), page)).events.length, PATIENTLY).toBe(3);
  await rollUp(connect(database), 0);

  const tables = (
    await sql(
      "SELECT name FROM system.tables WHERE database = currentDatabase() AND engine LIKE '%MergeTree' ORDER BY name",
    )
  ).split('\n');
  const holding = async () => {
    const dumps = await Promise.all(tables.map((table) => sql(`SELECT * FROM ${table}`)));
    return tables.filter((_, index) => dumps[index].includes(SECRET));
  };
  expect(await holding()).toEqual(
    expect.arrayContaining(['faultline_events', 'faultline_later', 'faultline_rollups', 'otel_logs', 'otel_traces']),
  );
  await store.delete(query(SECRET));
  expect(await holding()).toEqual([]);
  expect((await store.events(query(), page)).events).toMatchObject([{ message: 'fine' }]);
});

test("an older exporter's table without EventName is answered with the one statement that mends it", async () => {
  const database = await clickHouse.createDatabase();
  await clickHouse.sql('ALTER TABLE otel_logs DROP COLUMN EventName', database);
  const { message } = await openClickHouseStore(clickHouse.urlOf(database)).catch((failure) => failure);
  await clickHouse.sql(/ALTER TABLE .*/.exec(message)[0]);
  expect((await (await open(database)).health()).problem).toBeUndefined();
});

test("deleting a user takes that user's title from a rollup whose occurrences have expired", async () => {
  const database = await clickHouse.createDatabase();
  const store = await open(database);
  const by = (id, name) => fault({ id: `e${id}`, message: `no account for ${name}`, attributes: { 'user.id': id } });
  await store.write({ logs: [by(42, 'Ann'), by(7, 'Bob')], spans: [] });
  await rollUp(connect(database), 0);
  await clickHouse.sql('TRUNCATE TABLE faultline_events', database);
  expect(await store.delete(query('user:42'))).toMatchObject({ occurrences: 0, groups: 1 });
  const { groups } = await store.groups(query(), 'count', page);
  expect(groups.map(({ title }) => title).sort()).toEqual(['Fault: no account for Bob', 'e42']);
});
