import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import * as http from 'node:http';
import { connect } from 'node:net';
import * as tls from 'node:tls';
import { fileURLToPath } from 'node:url';
import * as grpc from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { decodeOtlp } from '../support/otlp-decode.ts';
import { createApp } from '../support/process.ts';

/** A private CA, and its certificate for localhost and 127.0.0.1. They are valid until 2120 and protect nothing. */
export const pem = (name) => fileURLToPath(new URL(`./fixtures/tls/${name}.pem`, import.meta.url));
export const NO_PROXY_VARIABLES = Object.fromEntries(
  ['http_proxy', 'https_proxy', 'grpc_proxy', 'no_proxy', 'no_grpc_proxy'].flatMap((name) => [
    [name, ''],
    [name.toUpperCase(), ''],
  ]),
);

async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}

function join(socket, port) {
  const far = connect(port, '127.0.0.1');
  far.on('error', () => socket.destroy()).pipe(socket);
  socket.on('error', () => far.destroy()).on('close', () => far.destroy());
  socket.pipe(far);
}

/** Puts TLS in front of a port, and resolves to the new port. */
export function withTls(port, options = {}) {
  const identity = { cert: readFileSync(pem('cert')), key: readFileSync(pem('key')), ca: readFileSync(pem('ca')) };
  return listen(tls.createServer({ ...identity, ...options }, (socket) => join(socket, port)));
}

/** A proxy that tunnels and forwards, to ports of 127.0.0.1 only. `seen` lists what it has let through. */
export async function startProxy({ credentials, portFor = (port) => port } = {}) {
  const [seen, tunnels] = [[], []];
  const isAllowed = ({ headers }) => !credentials || headers['proxy-authorization'] === `Basic ${btoa(credentials)}`;
  const server = http.createServer((request, response) => {
    if (!isAllowed(request)) return void response.writeHead(407).end();
    const { port, pathname, search } = new URL(request.url);
    seen.push(`POST ${port}`);
    const { method, headers } = request;
    const onward = http.request({ host: '127.0.0.1', port: portFor(port), path: pathname + search, method, headers });
    onward.on('response', (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
    request.pipe(onward.on('error', () => response.writeHead(403).end()));
  });
  server.on('connect', (request, socket) => {
    if (!isAllowed(request)) return void socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    const port = request.url.split(':').at(-1);
    seen.push(`CONNECT ${port}`);
    tunnels.push(socket);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    join(socket, Number(port));
  });
  const port = await listen(server);
  return { seen, tunnels, port, url: `http://127.0.0.1:${port}` };
}

/** A real gRPC server for logs. `answer(call, reply)` may take the place of accepting. */
export async function startGrpc(answer = undefined, options = {}) {
  const backend = { logs: [], times: [] };
  const same = (bytes) => bytes;
  const server = new grpc.Server(options);
  const handle = (call, reply) => {
    backend.times.push(Date.now());
    if (answer?.(backend.times.length, reply)) return;
    backend.logs.push(...decodeOtlp('logs', call.request, false));
    reply(null, Buffer.alloc(0));
  };
  server.register('/opentelemetry.proto.collector.logs.v1.LogsService/Export', handle, same, same, 'unary');
  const port = await new Promise((resolve) => {
    server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, bound) => resolve(bound));
  });
  onTestFinished(() => server.forceShutdown());
  return Object.assign(backend, { port });
}

/** Returns a function that runs a program which crashes, so that delivery has to work without the event loop. */
export function crashing(run) {
  return (env, { flags = [], before = '' } = {}) =>
    run([...flags, '--import', 'faultline/register', 'app.mjs'], {
      cwd: createApp({ 'app.mjs': `${before}\nthrow new Error('boom');` }),
      env: { ...NO_PROXY_VARIABLES, OTEL_METRICS_EXPORTER: 'none', FAULTLINE_DEADLINE_MS: '30000', ...env },
    });
}

/** A backend behind TLS, with the variables that send to it. */
export async function startTlsBackend(options = {}) {
  const backend = await startBackend();
  const port = await withTls(Number(new URL(backend.url).port), options);
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `https://localhost:${port}`,
    SENTRY_DSN: `https://key@127.0.0.1:${port}/1`,
  };
  return Object.assign(backend, { port, env });
}

/** The cases that must hold on every version of Node. `run` is like `runNode`. */
export function testProxiesAndCertificates(run) {
  const crash = crashing(run);

  test('a crash reaches OTLP and Sentry through a proxy with a password, under a private CA', async () => {
    const [backend, proxy] = await Promise.all([startTlsBackend(), startProxy({ credentials: 'me:p@ss' })]);
    await crash({
      ...backend.env,
      HTTPS_PROXY: `http://me:p%40ss@127.0.0.1:${proxy.port}`,
      NODE_EXTRA_CA_CERTS: pem('ca'),
    });

    expect([backend.logs.length, backend.events.length]).toEqual([1, 1]);
    expect(proxy.seen).toEqual([`CONNECT ${backend.port}`, `CONNECT ${backend.port}`]);
  });

  test('without TLS, OTLP is forwarded and Sentry is tunnelled, here by a proxy that itself has TLS', async () => {
    const [backend, proxy] = await Promise.all([startBackend(), startProxy()]);
    const http_proxy = `https://localhost:${await withTls(proxy.port)}`;
    await crash({ ...backend.env, http_proxy, NODE_USE_ENV_PROXY: '1', NODE_EXTRA_CA_CERTS: pem('ca') });

    const { port } = new URL(backend.url);
    expect([backend.logs.length, backend.events.length]).toEqual([1, 1]);
    expect(proxy.seen.sort()).toEqual([`CONNECT ${port}`, `POST ${port}`]);
  });

  test('gRPC goes through a proxy with a client certificate, while no_proxy exempts Sentry', async () => {
    const [collector, sentry, proxy] = await Promise.all([startGrpc(), startBackend(), startProxy()]);
    const port = await withTls(collector.port, { ALPNProtocols: ['h2'], requestCert: true });
    await crash({
      OTEL_EXPORTER_OTLP_ENDPOINT: `https://localhost:${port}`,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
      OTEL_EXPORTER_OTLP_CERTIFICATE: pem('ca'),
      OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: pem('cert'),
      OTEL_EXPORTER_OTLP_CLIENT_KEY: pem('key'),
      SENTRY_DSN: sentry.dsn,
      http_proxy: proxy.url,
      no_proxy: 'example.test, 127.0.0.0/8',
    });

    expect([collector.logs.length, sentry.events.length]).toEqual([1, 1]);
    expect(proxy.seen).toEqual([`CONNECT ${port}`]);
  });

  test('a certificate from an unknown CA is refused, also inside a tunnel', async () => {
    const [backend, proxy] = await Promise.all([startTlsBackend(), startProxy()]);
    await crash({ ...backend.env, https_proxy: proxy.url, no_proxy: 'localhost' });

    expect(proxy.seen).not.toEqual([]);
    expect(backend.requests).toEqual([]);
  });
}
