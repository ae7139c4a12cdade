// How fast our receiver and Bugsink make the same errors searchable, each over its own protocol, and how fast ours
// does so over Sentry's protocol, at one event a request.
// The SDK records the errors once, and the requests that it sent are replayed to each server under new event ids.
// Usage: node bench/bugsink.mjs [errors]. It needs Python 3, and installs Bugsink into the interop suite's cache.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { Agent, createServer, request as httpRequest } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { tsImport } from 'tsx/esm/api';

const { BUGSINK_VERSION, startBugsink } = await tsImport('../test/interop/bugsink/peer.ts', import.meta.url);
const { startServer } = await tsImport('../test/support/server.ts', import.meta.url);

const ERRORS = Number(process.argv[2] ?? 2000);
const FIRST_ERRORS = 200;
/** Each server works for this long before the second measurement, because V8 takes some seconds to compile ours. */
const WARM_UP_MS = 10_000;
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
    requests[request.url.startsWith('/v1/') ? 'otlp' : 'sentry'].push({
      path: request.url,
      headers: Object.fromEntries(headers),
      body,
    });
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

/** The same requests under other event ids, so that they are new errors. Each id is written in hex, uncompressed. */
function renamed(requests) {
  const prefix = String(++copies).padStart(4, '0');
  return requests.map(({ path, headers, body }) => {
    const changed = body
      .toString('latin1')
      .replace(/(event_id[^0-9a-f]{3,5})[0-9a-f]{4}(?=[0-9a-f]{28})/g, `$1${prefix}`);
    return { path, headers, body: Buffer.from(changed, 'latin1') };
  });
}

/** Neither fetch nor a stream consumer, whose work for each request would take a large share of a small machine. */
function post({ name, url }, { path, headers, body }, agent) {
  return new Promise((resolve, reject) => {
    const answered = (response) => {
      if (response.statusCode === 200) response.resume().on('end', resolve);
      else text(response).then((answer) => reject(new Error(`${name} answered ${response.statusCode}: ${answer}`)));
    };
    httpRequest(url + path, { method: 'POST', headers, agent }, answered)
      .on('error', reject)
      .end(body);
  });
}

/** Errors a second, from the first request until a search counts them all. */
async function replay(receiver, captured, errors) {
  const queue = renamed(captured[receiver.protocol]).values();
  const total = (await receiver.count()) + errors;
  const agent = new Agent({ keepAlive: true });
  const start = performance.now();
  const send = async () => {
    for (const request of queue) await post(receiver, request, agent);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, send)).finally(() => agent.destroy());
  for (let found = await receiver.count(); found !== total; found = await receiver.count()) {
    if (performance.now() - start > DEADLINE_MS) throw new Error(`${receiver.name} found ${found} errors of ${total}.`);
    // Seldom enough that the searches do not slow the server down.
    await sleep((performance.now() - start) / 50);
  }
  return errors / ((performance.now() - start) / 1000);
}

const sum = (rows, key) => rows.reduce((total, row) => total + row[key], 0);

const bugsink = await startBugsink();
const servers = [];
let copies = 0;

/** Each protocol gets a server of its own, so that each starts cold. */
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
  const few = await capture(FIRST_ERRORS, bugsink.dsn);
  const measured = await capture(ERRORS, bugsink.dsn);

  for (const receiver of receivers) {
    await replay(receiver, few, FIRST_ERRORS);
    const warmAt = performance.now() + WARM_UP_MS;
    receiver.cold = await replay(receiver, measured, ERRORS);
    while (performance.now() < warmAt) await replay(receiver, measured, ERRORS);
    receiver.warm = await replay(receiver, measured, ERRORS);
  }
  console.log(`Errors a second, over ${ERRORS} errors`);
  const rowOf = ({ name, cold, warm }) => [name, { 'just started': Math.round(cold), 'warmed up': Math.round(warm) }];
  console.table(Object.fromEntries(receivers.map(rowOf)));
  const peer = receivers.pop();
  for (const { name, target, cold, warm } of receivers) {
    const against = (ratio) => `${ratio.toFixed(1)}x (${ratio >= target ? 'met' : 'MISSED'})`;
    const ratios = `${against(cold / peer.cold)} just started, ${against(warm / peer.warm)} warmed up`;
    console.log(`${name} / Bugsink, at least ${target}x: ${ratios}`);
  }
} finally {
  await Promise.all([bugsink.stop(), ...servers.map((server) => server.stop())]);
}
