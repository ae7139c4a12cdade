// How fast our receiver and Bugsink make the same errors searchable, each over its own protocol, and how fast ours
// does so over Sentry's protocol, at one event a request.
// The SDK records the errors once, and the requests that it sent are replayed to each server byte for byte.
// Usage: node bench/bugsink.mjs [errors]. It needs Python 3, and installs Bugsink into the interop suite's cache.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { Agent, createServer, request as httpRequest } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { tsImport } from 'tsx/esm/api';

const { BUGSINK_VERSION, startBugsink } = await tsImport('../test/interop/bugsink/peer.ts', import.meta.url);
const { startServer } = await tsImport('../test/support/server.ts', import.meta.url);

const ERRORS = Number(process.argv[2] ?? 2000);
const WARM_UP = 200;
const CONNECTIONS = 4;
const DEADLINE_MS = 10 * 60_000;

if (!Number.isInteger(ERRORS) || ERRORS < 1 || ERRORS > 10_000) {
  throw new Error(`The number of errors must be a whole number from 1 to 10000, not "${process.argv[2]}".`);
}

/** The OTLP and Sentry requests that the SDK sends for `count` errors. */
async function capture(count, sentryDsn) {
  const requests = { otlp: [], sentry: [] };
  const sink = createServer(async (request, response) => {
    const headers = Object.entries(request.headers).filter(([name]) =>
      /^(content-(type|encoding)|x-sentry)/.test(name),
    );
    const body = await buffer(request);
    requests[request.url.startsWith('/v1/') ? 'otlp' : 'sentry'].push({ path: request.url, headers, body });
    response.end();
  });
  await once(sink.listen(0, '127.0.0.1'), 'listening');
  const { port } = sink.address();
  const env = {
    FAULTLINE_OUTBOX: 'off',
    OTEL_SERVICE_NAME: 'shop',
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${port}`,
    SENTRY_DSN: Object.assign(new URL(sentryDsn), { port }).href,
  };
  const cwd = fileURLToPath(new URL('.', import.meta.url));
  const args = ['--import', 'faultline/register', 'bugsink/errors.mjs', String(count)];
  await promisify(execFile)(process.execPath, args, { cwd, env }).finally(() => sink.close());
  return requests;
}

/** Seconds from the first request until a search counts `total` errors. */
async function replay({ name, url, count }, requests, total) {
  const start = performance.now();
  const queue = requests.values();
  const agent = new Agent({ keepAlive: true });
  const send = async () => {
    for (const { path, headers, body } of queue) {
      // Not fetch, whose own work for each request would take a large share of a small machine.
      const sent = httpRequest(new URL(path, url), { method: 'POST', headers: Object.fromEntries(headers), agent });
      const [response] = await once(sent.end(body), 'response');
      const answer = await buffer(response);
      if (response.statusCode !== 200) throw new Error(`${name} answered ${response.statusCode}: ${answer}`);
    }
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, send)).finally(() => agent.destroy());
  for (let found = await count(); found !== total; found = await count()) {
    if (performance.now() - start > DEADLINE_MS) throw new Error(`${name} found ${found} errors of ${total}.`);
    // Seldom enough that the searches do not slow the server down.
    await sleep((performance.now() - start) / 50);
  }
  return (performance.now() - start) / 1000;
}

const sum = (rows, key) => rows.reduce((total, row) => total + row[key], 0);

const bugsink = await startBugsink();
const servers = [];

/** Each protocol gets a server of its own, because one server would count the same errors once. */
async function faultline(name, protocol, target) {
  const server = await startServer();
  servers.push(server);
  const count = async () => sum((await server.get('/api/groups', { q: 'type:storage' })).groups, 'count');
  return { name, protocol, target, url: server.url, count };
}

try {
  const receivers = [
    await faultline('Faultline, OTLP batches', 'otlp', 50),
    await faultline('Faultline, one event a request', 'sentry', 20),
    {
      name: `Bugsink ${BUGSINK_VERSION}`,
      protocol: 'sentry',
      url: new URL(bugsink.dsn).origin,
      count: async () => sum((await bugsink.get('issues', { q: 'type:storage' })).results, 'digested_event_count'),
    },
  ];
  const warmUp = await capture(WARM_UP, bugsink.dsn);
  const measured = await capture(ERRORS, bugsink.dsn);

  const rows = {};
  const rates = [];
  for (const receiver of receivers) {
    const requests = measured[receiver.protocol];
    await replay(receiver, warmUp[receiver.protocol], WARM_UP);
    const seconds = await replay(receiver, requests, WARM_UP + ERRORS);
    rates.push(ERRORS / seconds);
    rows[receiver.name] = {
      errors: ERRORS,
      requests: requests.length,
      seconds: Number(seconds.toFixed(2)),
      'errors a second': Math.round(ERRORS / seconds),
    };
  }
  console.table(rows);
  for (const [index, { name, target }] of receivers.slice(0, -1).entries()) {
    const ratio = rates[index] / rates.at(-1);
    const verdict = ratio >= target ? 'met' : 'MISSED';
    console.log(`${name}: ${ratio.toFixed(1)}x Bugsink's rate; target at least ${target}x: ${verdict}`);
  }
} finally {
  await Promise.all([bugsink.stop(), ...servers.map((server) => server.stop())]);
}
