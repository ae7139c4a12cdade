// The ClickHouse store on the real engine: lookups at ten million occurrences, and what each stage of ingest costs.
// Usage: node bench/clickhouse.mjs [OCCURRENCES]. It needs Linux, Go, a build, and a few GB of temporary disk.
import { readFileSync } from 'node:fs';
import Module from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { register } from 'tsx/esm/api';

register();
Module.register('./support/source-hooks.mjs', import.meta.url);
const { defineError, wrap } = await import('../src/index.ts');
const { snapshotOf } = await import('../src/record/snapshot/take.ts');
const { logAttributes } = await import('../src/record/wire.ts');
const { parseQuery } = await import('../src/server/query/parse.ts');
const { openClickHouseStore } = await import('../src/server/store/clickhouse/index.ts');
const { staleHours } = await import('../src/server/store/clickhouse/rollups.ts');
const { Connection } = await import('../src/server/store/clickhouse/connection.ts');
const { addressOf } = await import('../src/server/store/clickhouse/address.ts');
const { startClickHouse } = await import('../test/interop/support/clickhouse.ts');
const { fillEvents, idsOfRow } = await import('../test/interop/support/clickhouse-rows.ts');
const { startCollector } = await import('../test/interop/support/collector.ts');
const { logsRequest, send } = await import('../test/interop/support/otlp-json.ts');
const { startServer } = await import('../test/support/server.ts');

const ROWS = Number(process.argv[2] ?? 10_000_000);
const RECORDS = Math.min(50_000, ROWS / 10);
const RUNS = 7;
const MAX_SHARE = 0.05;

const clickHouse = await startClickHouse();
try {
  const detail = await ingest();
  const [few, many] = [await lookups(detail, ROWS / 10), await lookups(detail, ROWS)];
  const ratio = many / few;
  console.log(
    `All groups at ten times the rows: ${ratio.toFixed(2)} times as long; the target of 2 is ${ratio <= 2 ? 'met' : 'MISSED'}`,
  );
} finally {
  await clickHouse.stop();
}

/** Sends the SDK's own log records through the production Collector. Returns the stored detail of one of them. */
async function ingest() {
  const number = async (statement) => Number(await clickHouse.sql(statement, 'ingest'));
  const collector = await startCollector(['production.yaml'], clickHouse.collectorEnv('ingest'));
  const server = await startServer({ args: ['--clickhouse', clickHouse.urlOf('ingest')] });
  try {
    const kinds = Array.from({ length: 50 }, (_, n) =>
      defineError(`order.failure_${n}`, { message: 'order {orderId} failed' }),
    );
    const logOf = (n) => {
      const error = new kinds[n % kinds.length]({ orderId: n }, { cause: new Error(`row ${n} is locked`) });
      const attributes = logAttributes(snapshotOf(wrap(error, 'placing an order', { tenant: `tenant${n % 97}` })));
      const { traceId } = idsOfRow(n);
      return { time: Date.now(), traceId, spanId: traceId.slice(16), eventName: 'exception', attributes };
    };
    // A first start reads the older rows, twice, which is no part of steady ingest.
    await until(() => number("SELECT count() FROM faultline_schema WHERE Step = 'backfilled'"));
    const stages = { Collector: collector.pid, ClickHouse: clickHouse.pid(), 'faultline serve': server.pid };
    const before = Object.values(stages).map(cpuSeconds);
    for (let sent = 0; sent < RECORDS; sent += 500) {
      await send(collector.url, logsRequest(Array.from({ length: 500 }, (_, n) => logOf(sent + n))));
    }
    await until(async () => (await number('SELECT count() FROM faultline_events')) >= RECORDS);
    await until(async () => (await number('SELECT count() FROM faultline_pending FINAL WHERE NOT Done')) === 0);
    await merged();

    console.log(`Ingest of ${RECORDS} log records of ${JSON.stringify(logOf(0).attributes).length} bytes`);
    console.table(
      Object.entries(stages).map(([stage, pid], index) => {
        const seconds = cpuSeconds(pid) - before[index];
        return {
          stage,
          'CPU µs a record': Math.round((seconds / RECORDS) * 1e6),
          'records a core-second': Math.round(RECORDS / seconds),
        };
      }),
    );
    const bytes = (tables) =>
      number(
        `SELECT round(sum(bytes_on_disk) / ${RECORDS}) FROM system.parts WHERE active AND database = 'ingest' AND table IN (${tables})`,
      );
    console.log(
      `On disk, a record: ${await bytes("'otel_logs'")} bytes in otel_logs, ${await bytes("'faultline_events', 'faultline_places'")} in ours\n`,
    );
    return await clickHouse.sql('SELECT Detail FROM faultline_events LIMIT 1 FORMAT TSVRaw', 'ingest');
  } finally {
    await Promise.all([server.stop(), collector.stop()]);
  }
}

/** Each lookup beside a search for text, which has to scan the same table. Returns the time of the list of all groups. */
async function lookups(detail, total) {
  const database = await clickHouse.createDatabase();
  const store = await openClickHouseStore(clickHouse.urlOf(database));
  const db = new Connection(addressOf(clickHouse.urlOf(database)), 60_000);
  try {
    await fillEvents(clickHouse, database, { rows: total, days: 7, detail });
    // The store rolls the hours up in the background. On a live system the current hour stays unrolled.
    await until(async () => (await staleHours(db)).length === 0);
    await merged();
    const page = { limit: 50 };
    const events = async (q) => (await store.events(parseQuery(q, Date.now()), page)).events[0];
    const groups = async (q) => (await store.groups(parseQuery(q, Date.now()), 'lastSeen', page)).groups[0];
    const ids = (run) => idsOfRow(Math.floor((total * run) / (RUNS + 1)));
    const keyed = {
      'one occurrence by event id': (run) => store.event(ids(run).eventId),
      'one trace': (run) => store.trace(ids(run).traceId),
      'occurrences by id': (run) => events(`id:error.${run}`),
      'occurrences by type': (run) => events(`type:kind${run}`),
      'groups by id': (run) => groups(`id:error.${run}`),
      'groups by type': (run) => groups(`type:kind${run}`),
    };
    const unkeyed = {
      'all groups, last hour': () => groups('since:1h'),
      'all groups, all time': (run) => groups(`since:${8 + run}d`),
      'groups by text (a scan)': (run) => groups(`"order ${run} failed"`),
    };
    const results = {};
    for (const [name, lookUp] of Object.entries({ ...keyed, ...unkeyed })) results[name] = await measure(name, lookUp);
    const scan = results['groups by text (a scan)'];

    console.log(`Lookups among ${total} occurrences in 1000 groups, 100 types and 7 days; median of ${RUNS}`);
    console.table(
      Object.entries(results).map(([lookup, { ms, rows }]) => ({
        lookup,
        ms: Math.round(ms),
        'time / scan': Number((ms / scan.ms).toFixed(3)),
        'rows read': rows,
        [`under ${MAX_SHARE * 100}% of rows`]: lookup in keyed ? (rows < total * MAX_SHARE ? 'met' : 'MISSED') : '',
      })),
    );
    return results['all groups, all time'].ms;
  } finally {
    await Promise.all([store.close(), db.close()]);
  }
}

/** Each run asks for something else, so that no cache of the engine can answer. */
async function measure(name, lookUp) {
  const rows = await clickHouse.rowsRead(() => lookUp(0));
  const times = [];
  for (let run = 1; run <= RUNS; run++) {
    const start = performance.now();
    if (!(await lookUp(run))) throw new Error(`"${name}" found nothing`);
    times.push(performance.now() - start);
  }
  return { ms: times.sort((a, b) => a - b)[RUNS >> 1], rows };
}

function merged() {
  return until(async () => (await clickHouse.sql('SELECT count() FROM system.merges')) === '0');
}

async function until(condition) {
  for (const deadline = Date.now() + 20 * 60_000; Date.now() < deadline; await sleep(2000)) {
    if (await condition()) return;
  }
  throw new Error(`Gave up waiting for ${condition}`);
}

function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}
