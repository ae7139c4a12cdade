// 100 requests are in flight at once, twice over the same connections, and share small pools of outgoing ones.
import { once } from 'node:events';
import http from 'node:http';
import express from 'express';
import { addBreadcrumb, configure, setAttributes, setUser } from 'faultline';
import pino from 'pino';
import winston from 'winston';

configure({ rateLimit: false });
async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}
const stock = http.createServer((request, response) =>
  request.url.startsWith('/reset') ? request.socket.destroy() : response.end(),
);
const stockUrl = await listen(stock);
const agent = new http.Agent({ keepAlive: true, maxSockets: 3 });
const p = pino({}, { write() {} });
// A slow transport makes winston format most lines later, as a part of another request.
const slow = new winston.Transport({ log: (_, done) => setImmediate(done) });
const w = winston.createLogger({ transports: [slow] });
const call = (path, id) =>
  new Promise((resolve) => {
    const done = () => resolve(addBreadcrumb({ message: `called back ${id}` }));
    http.get(`${stockUrl}/${path}/${id}`, { agent }, (response) => response.resume().on('end', done)).on('error', done);
  });

let gate;
const app = express().set('env', 'test');
app.post('/orders/:id', express.json(), async (request) => {
  const { id } = request.body;
  setUser({ id });
  setAttributes({ order: id });
  await gate.reached();
  console.log(`console ${id}`);
  p.info(`pino ${id}`);
  w.info(`winston ${id}`);
  await call('stock', id);
  await call('reset', id);
  await (await fetch(`${stockUrl}/price/${id}`)).text();
  while (w._writableState.length > 0) await new Promise(setImmediate);
  throw new Error(`order ${id}`);
});
const shop = http.createServer(app);
const shopUrl = await listen(shop);

console.log('started');
for (const first of [0, 100]) {
  const waiting = [];
  gate = { reached: () => new Promise((resolve) => waiting.push(resolve) === 100 && waiting.map((go) => go())) };
  const order = async (_, index) => {
    const options = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ id: first + index }),
    };
    await (await fetch(`${shopUrl}/orders/${first + index}`, options)).text();
  };
  await Promise.all(Array.from({ length: 100 }, order));
}
for (const server of [shop, stock]) server.close().closeAllConnections();
