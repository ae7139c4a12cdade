// An ordinary Express shop that really fails. Run it with: node --import faultline/register examples/shop/server.mjs
import express from 'express';
import { Fault, problemOf, recordError, setUser } from 'faultline';
import { addToCart, cartOf } from './cart.mjs';
import { findProduct, reviewsOf } from './catalog.mjs';
import { findCustomer } from './customers.mjs';
import { readInvoice } from './invoices.mjs';
import { sendNewsletter } from './newsletter.mjs';
import { placeOrder } from './orders.mjs';
import { packCrates } from './packing.mjs';
import { quoteShipping } from './shipping.mjs';

const app = express();

app.use((request, response, next) => {
  const customer = findCustomer(request.get('x-customer'));
  // Every error of this request now says whom it happened to.
  if (customer) setUser({ id: customer.id, plan: customer.plan });
  response.locals.customer = customer;
  next();
});

app.get('/', (_request, response) => response.json({ try: ['/products/kettle', '/products/teapot/reviews'] }));
app.get('/healthz', (_request, response) => response.json({ open: true }));
app.get('/products/:sku', ({ params }, response) => response.json(findProduct(params.sku)));
app.get('/products/:sku/reviews', ({ params }, response) => response.json(reviewsOf(params.sku)));
app.get('/invoices/:number', async ({ params }, response) => response.json(await readInvoice(Number(params.number))));
app.get('/shipping/:country', async ({ params }, response) => response.json(await quoteShipping(params.country)));
app.post('/newsletter', async (_request, response) => response.json(await sendNewsletter(ownUrl())));

app.post('/orders', express.text({ type: () => true }), async (request, response) => {
  response.json(await placeOrder(request.body, request.get('x-tenant') ?? 'walk-in'));
});

app.post('/checkout', (request, response) => {
  const cart = cartOf(response.locals.customer);
  addToCart(cart, request.query);
  response.json({ crates: packCrates(cart) });
});

app.use((error, _request, response, _next) => {
  // For an error that the shop has defined, the customer gets an event id to quote. Any other error is a bug that
  // nothing here records: `faultline/register` does, because the request ends in a 500.
  const problem = problemOf(error, { eventId: error instanceof Fault ? recordError(error) : undefined });
  response.status(problem.status).type('application/problem+json').json(problem);
});

const server = app.listen(Number(process.env.PORT || 3000), process.env.HOST || '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`The shop is open at ${ownUrl()}`);
});

function ownUrl() {
  const { address, port } = server.address();
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address] ?? address;
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
