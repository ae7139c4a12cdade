// Makes one request of each kind, and prints the `traceparent` headers that the server got for each path.
import { once } from 'node:events';
import http, { get } from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { flush, recordError, withSpan } from 'faultline';

if (process.env.STOCK) {
  const { registerInstrumentations } = await import('@opentelemetry/instrumentation');
  const { HttpInstrumentation } = await import('@opentelemetry/instrumentation-http');
  const { UndiciInstrumentation } = await import('@opentelemetry/instrumentation-undici');
  registerInstrumentations({ instrumentations: [new HttpInstrumentation(), new UndiciInstrumentation()] });
}
const { default: axios } = await import('axios');
const { HttpsProxyAgent } = (await import('https-proxy-agent')).default;

const received = {};
const note = (request) => {
  const path = request.url.replace(/^http:\/\/[^/]+|\?.*/g, '');
  received[path] = request.headersDistinct.traceparent ?? [];
  return path;
};
const drain = (request) =>
  new Promise((resolve) => {
    request.on('response', (response) =>
      response
        .resume()
        .on('error', () => {})
        .on('close', resolve),
    );
    request.on('error', resolve).end();
  });
const read = (url, options) =>
  fetch(url, options)
    .then((response) => response.text())
    .catch(() => {});

let onWaiting;
const server = http.createServer(async (request, response) => {
  const path = note(request);
  if (path === '/gateway') {
    await drain(http.request(`${url}/forwarded`, { headers: request.headers }));
    await read(`${url}/fetch-forwarded`, { headers: { traceparent: request.headers.traceparent } });
  }
  if (path.endsWith('cut'))
    return response.writeHead(200, { 'content-length': 9 }).write('a', () => request.socket.end());
  if (path.endsWith('reset')) return request.socket.destroy();
  if (path.endsWith('stream')) return response.write('a');
  if (/(abort|timeout)$/.test(path)) return onWaiting?.();
  response.writeHead(path.endsWith('503') ? 503 : 200).end();
});
server.on('upgrade', (request, socket) => {
  note(request);
  socket.end('HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n');
});
server.on('connect', (_, socket) => {
  socket.write('HTTP/1.1 200 OK\r\n\r\n');
  socket.pipe(net.connect(port, '127.0.0.1')).pipe(socket);
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const { port } = server.address();
const url = `http://127.0.0.1:${port}`;
// A shared key needs no certificate.
const [psk, tls] = [Buffer.alloc(16, 1), { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2', checkServerIdentity() {} }];
const secure = https.createServer({ ...tls, pskCallback: () => psk }, server.listeners('request')[0]);
await once(secure.listen(0, '127.0.0.1'), 'listening');
const createConnection = () => net.connect(port, '127.0.0.1');
const whenWaiting = (act) => {
  onWaiting = () => {
    onWaiting = undefined;
    act();
  };
};
const aborting = (reason) => {
  const controller = new AbortController();
  whenWaiting(() => controller.abort(reason));
  return { signal: controller.signal };
};
const timeout = new DOMException('too slow', 'TimeoutError');

await withSpan('calls', async () => {
  await drain(
    http.request(`${url}/plain?token=${'abc'.repeat(4)}`, { headers: Object.freeze({ 'User-Agent': 'shop' }) }),
  );
  await drain(get({ host: '127.0.0.1', port, path: '/named-import' }));
  await drain(http.request(new URL(`${url}/503`), { method: 'purge' }));
  await drain(http.request(`${url}/connection`, { createConnection }));
  await drain(http.request(`${url}/expect`, { method: 'POST', headers: { Expect: '100-continue' } }));
  await drain(http.request(`${url}/header-list`, { headers: ['Host', 'shop'] }));
  await axios.get(`${url}/proxied`, { proxy: { protocol: 'http', host: '127.0.0.1', port } });
  await drain(http.request(`${url}/tunnelled`, { agent: new HttpsProxyAgent(url) }));
  const upgrade = http.get(`${url}/upgrade`, {
    createConnection,
    headers: { Connection: 'upgrade', Upgrade: 'websocket' },
  });
  (await once(upgrade, 'upgrade'))[1].destroy();
  await drain(http.request(`${url}/gateway`));
  await drain(
    http.request(`${url}/own-trace`, { headers: { traceparent: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01` } }),
  );
  await drain(http.request(`${url}/cut`));
  await drain(http.request(`${url}/reset`));
  await drain(http.request(`${url}/signal-abort`, aborting()));
  await drain(http.request(`${url}/signal-timeout`, aborting(timeout)));
  const destroyed = http.request(`${url}/destroy-abort`);
  whenWaiting(() => destroyed.destroy());
  await drain(destroyed);
  await drain(http.request(`${url}/stream`, (response) => response.destroy()));
  const pskCallback = () => ({ psk, identity: 'shop' });
  await drain(https.request({ ...tls, pskCallback, host: '127.0.0.1', port: secure.address().port, path: '/secure' }));
  await drain(new http.ClientRequest(`${url}/constructed`));

  await read(`${url}/fetch`);
  await read(`${url}/fetch-503`);
  await read(`${url}/fetch-cut`);
  await read(`${url}/fetch-reset`);
  await read(`${url}/fetch-abort`, aborting());
  await read(`${url}/fetch-reason-abort`, aborting(new Error('the user left')));
  await read(`${url}/fetch-timeout`, aborting(timeout));
  await (await fetch(`${url}/fetch-stream`)).body.cancel();
  if (!process.env.STOCK) recordError(new Error('after the calls'));
});
// Metrics leave only with a flush, or once a minute.
await flush(30_000);
console.log(JSON.stringify(received));
for (const each of [server, secure]) each.close().closeAllConnections();
