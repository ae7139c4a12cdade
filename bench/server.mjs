// Durable ingest, search and memory of `faultline serve`. Usage: node bench/server.mjs [occurrences, default 1000000]
import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import Database from 'libsql';
import { BATCH, nextBatch, RECORD_BYTES } from './server-load.mjs';

const LARGE = Number(process.argv[2] ?? 1_000_000);
const SMALL = LARGE / 10;
const SENDERS = 4;

const folder = mkdtempSync(join(tmpdir(), 'faultline-bench-'));
const quantile = (times, share) => times.toSorted((a, b) => a - b)[Math.floor(times.length * share)];

/** Rows a second into one table, in transactions of the same size and as durable as the server's. */
function bareRate(name, indexed) {
  const db = new Database(join(folder, `${name}.db`));
  db.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
  db.exec('CREATE TABLE errors (event_id, trace_id, id, type, time, body)');
  for (const [n, columns] of indexed.entries()) db.exec(`CREATE INDEX errors_${n} ON errors (${columns})`);
  const insert = db.prepare('INSERT INTO errors VALUES (?, ?, ?, ?, ?, ?)');
  const body = 'x'.repeat(RECORD_BYTES);
  const start = performance.now();
  let rows = 0;
  while (rows < SMALL) {
    const ids = randomBytes(32 * BATCH).toString('hex');
    db.exec('BEGIN');
    for (let n = 0; n < BATCH; n++, rows++) {
      const [eventId, traceId] = [ids.substr(64 * n, 32), ids.substr(64 * n + 32, 32)];
      insert.run([eventId, traceId, `shop.error_${rows % 200}`, `type_${rows % 8}`, Date.now(), body]);
    }
    db.exec('COMMIT');
  }
  const rate = rows / ((performance.now() - start) / 1000);
  db.close();
  return rate;
}

const command = fileURLToPath(new URL('../dist/cli/main.mjs', import.meta.url));
const flags = ['--port', '0', '--data', join(folder, 'data'), '--max-size', '50GB'];
const server = spawn(process.execPath, [command, 'serve', ...flags], { stdio: ['ignore', 'pipe', 'inherit'] });
const url = /http\S+/.exec(await once(server.stdout, 'data'))[0];
const eventIds = [];
let sent = 0;
let peakMegabytes = 0;

async function ingestUpTo(total) {
  const [before, start] = [sent, performance.now()];
  async function sender() {
    while (sent < total) {
      sent += BATCH;
      const { body, eventId } = nextBatch();
      const headers = { 'content-type': 'application/x-protobuf' };
      const response = await fetch(`${url}/v1/logs`, { method: 'POST', headers, body });
      if (!response.ok) throw new Error(`ingest got ${response.status}: ${await response.text()}`);
      await response.arrayBuffer();
      eventIds.push(eventId);
    }
  }
  await Promise.all(Array.from({ length: SENDERS }, sender));
  return (sent - before) / ((performance.now() - start) / 1000);
}

const SEARCHES = {
  id: (n) => `id:shop.error_${n % 200}`,
  type: (n) => `type:type_${n % 8}`,
  'event id': (n) => someEventId(n),
};

/** Each record's message and attributes hold its event id or the beginning of it. */
const TEXT_SEARCHES = {
  'a word of one message': (n) => someEventId(n).slice(0, 8),
  'a pasted message': (n) => `user ${someEventId(n).slice(0, 8)} could not check out`,
  attribute: (n) => `attr.requestId:${someEventId(n)}`,
  'a word of one whole group': (n) => `shop.error_${100 + n}`,
  'words of every error': () => 'check out',
};

function someEventId(n) {
  return eventIds[(n * 7919) % eventIds.length];
}

/** What a search in the dashboard asks for: the groups and the occurrences. */
async function timeSearch(q) {
  const start = performance.now();
  for (const route of ['groups', 'events']) {
    const found = await (await fetch(`${url}/api/${route}?${new URLSearchParams({ q })}`)).json();
    if (!found[route].length) throw new Error(`no ${route} match ${q}`);
  }
  return performance.now() - start;
}

async function medianSearches(searches, runs) {
  const medians = {};
  for (const [name, queryOf] of Object.entries(searches)) {
    const times = [];
    for (let n = 0; n < runs; n++) times.push(await timeSearch(queryOf(n)));
    medians[name] = quantile(times, 0.5);
  }
  return medians;
}

async function searchesDuring(work) {
  const times = [];
  let isDone = false;
  const done = work.finally(() => (isDone = true));
  for (let n = 0; !isDone; n++) {
    times.push(await timeSearch(Object.values(SEARCHES)[n % 3](n)));
    await Promise.race([sleep(200), done]);
  }
  return times;
}

const gauge = setInterval(() => {
  execFile('ps', ['-o', 'rss=', '-p', `${server.pid}`], (_error, kilobytes) => {
    peakMegabytes = Math.max(peakMegabytes, Number(kilobytes) / 1024);
  });
}, 250);
try {
  const unindexed = bareRate('unindexed', []);
  const indexed = bareRate('indexed', ['event_id', 'trace_id', 'id, time', 'type, time']);
  const rate = await ingestUpTo(SMALL);
  const small = await medianSearches(SEARCHES, 60);
  const busy = await searchesDuring(ingestUpTo(LARGE));
  const large = await medianSearches(SEARCHES, 60);
  const byText = await medianSearches(TEXT_SEARCHES, 15);
  const { type } = await (await fetch(`${url}/api/facets`)).json();
  const counted = type.reduce((sum, { count }) => sum + count, 0);
  if (counted !== sent) throw new Error(`${sent} occurrences were acknowledged, but ${counted} are counted`);

  if (!peakMegabytes) throw new Error('measuring memory needs the ps command');

  const ms = (time) => `${time.toFixed(1)} ms`;
  const against = (bare) => ({
    measured: `${rate.toFixed(0)} / ${bare.toFixed(0)} a second`,
    ratio: +(rate / bare).toFixed(2),
  });
  const rows = {
    'ingest / bare inserts with the indexes for search': against(indexed),
    'ingest / bare inserts with no index': { ...against(unindexed), target: '>= 0.33' },
  };
  for (const name of Object.keys(SEARCHES)) {
    const ratio = +(large[name] / small[name]).toFixed(2);
    rows[`search by ${name} at ${LARGE} / ${SMALL}`] = {
      measured: `${ms(large[name])} / ${ms(small[name])}`,
      ratio,
      target: '<= 2',
    };
  }
  rows['search during ingest: median, 99th percentile'] = {
    measured: `${ms(quantile(busy, 0.5))}, ${ms(quantile(busy, 0.99))}`,
  };
  for (const [name, time] of Object.entries(byText)) {
    const ratio = +(time / large.id).toFixed(2);
    rows[`search by ${name} / by id, at ${LARGE}`] = {
      measured: `${ms(time)} / ${ms(large.id)}`,
      ratio,
      target: '<= 3',
    };
  }
  rows['peak resident memory'] = { measured: `${peakMegabytes.toFixed(0)} MB`, target: '< 200 MB' };
  console.log(`${RECORD_BYTES} bytes an occurrence, ${BATCH} a batch, ${SENDERS} senders, Node ${process.version}`);
  console.table(rows);
} finally {
  clearInterval(gauge);
  server.kill();
  await once(server, 'exit');
  rmSync(folder, { recursive: true });
}
