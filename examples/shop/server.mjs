// A shop that really fails. Run it with: node --import faultline/register examples/shop/server.mjs
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { problemOf, recordError } from 'faultline';
import { findProduct } from './catalog.mjs';
import { readInvoice } from './invoices.mjs';
import { sendNewsletter } from './newsletter.mjs';
import { placeOrder } from './orders.mjs';
import { quoteShipping } from './shipping.mjs';

const routes = new Map([
  ['GET /', () => ({ routes: [...routes.keys()] })],
  ['GET /healthz', () => ({ open: true })],
  ['GET /products/*', (_, sku) => findProduct(sku)],
  ['GET /invoices/*', (_, number) => readInvoice(Number(number))],
  ['GET /shipping/*', (_, country) => quoteShipping(country)],
  ['POST /orders', async (request) => placeOrder(await text(request), request.headers['x-tenant'] ?? 'walk-in')],
  ['POST /newsletter', () => sendNewsletter(ownUrl())],
]);

const server = createServer(async (request, response) => {
  const reply = (status, type, body) =>
    response.writeHead(status, { 'content-type': type }).end(`${JSON.stringify(body)}\n`);
  try {
    const [, collection, key] = request.url.split('?')[0].split('/');
    const handle = routes.get(`${request.method} /${collection}${key ? '/*' : ''}`);
    if (handle) reply(200, 'application/json', await handle(request, key));
    else reply(404, 'application/problem+json', { status: 404, title: 'Not Found' });
  } catch (error) {
    // One call records the error everywhere. The customer gets its event id to quote, and none of its details.
    const problem = problemOf(error, { eventId: recordError(error) });
    reply(problem.status, 'application/problem+json', problem);
  }
});

function ownUrl() {
  const { address, port } = server.address();
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address] ?? address;
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
}

server.listen(Number(process.env.PORT || 3000), process.env.HOST || '127.0.0.1', () => {
  console.log(`The shop is open at ${ownUrl()}`);
});
