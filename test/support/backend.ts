import { once } from 'node:events';
import { createServer } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import { decodeOtlp } from './otlp-decode.ts';

/**
 * A loopback server that takes OTLP/HTTP and Sentry envelopes, and stops when the test ends. Set `backend.answer` to
 * make it fail: given a request, it returns `{ status, headers, body }`, `'hang'`, or nothing to accept it. Only what
 * was accepted shows in `logs`, `spans` and `events`.
 */
export async function startBackend(answer = () => undefined) {
  const backend = { answer, requests: [], logs: [], spans: [], events: [] };
  const server = createServer(async (incoming, response) => {
    const raw = Buffer.concat(await incoming.toArray().catch(() => []));
    if (!incoming.complete) return;
    const body = incoming.headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw;
    const request = { path: incoming.url, headers: incoming.headers, body, time: Date.now() };
    backend.requests.push(request);
    const failure = await backend.answer(request);
    if (failure === 'hang') return;
    if (!failure) accept(backend, request);
    response.writeHead(failure?.status ?? 200, failure?.headers).end(failure?.body);
  });
  const stop = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(stop);

  const { port } = server.address();
  const url = `http://127.0.0.1:${port}`;
  const dsn = `http://publickey@127.0.0.1:${port}/1`;
  return Object.assign(backend, {
    url,
    dsn,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: url, SENTRY_DSN: dsn },
    /** Refuses connections until `resume`. */
    stop,
    resume: () => once(server.listen(port, '127.0.0.1'), 'listening'),
  });
}

function accept(backend, { path, headers, body }) {
  if (path.includes('/envelope/')) {
    const [, item, payload] = body.toString().split('\n');
    if (JSON.parse(item).type === 'event') backend.events.push(JSON.parse(payload));
  }
  const signal = /\/v1\/(logs|traces)$/.exec(path)?.[1];
  if (!signal) return;
  const records = decodeOtlp(signal, body, headers['content-type'] === 'application/json');
  backend[signal === 'logs' ? 'logs' : 'spans'].push(...records);
}
