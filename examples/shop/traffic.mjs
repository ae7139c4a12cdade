// A fixed set of visits to the shop. On its own: node examples/shop/traffic.mjs http://127.0.0.1:3000
import { realpathSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** How often one round makes each error happen, by id. */
export const FAILURES = {
  'payment.gateway_unavailable': 6,
  'shipping.quote_timeout': 4,
  'product.not_found': 3,
  'invoice.missing': 2,
  'order.invalid': 2,
  RangeError: 2,
  SyntaxError: 2,
  TypeError: 1,
};

const CARD = '4242 4242 4242 4242';

const get = (path) => ({ path });
const order = (tenant, body) => ({
  path: '/orders',
  method: 'POST',
  headers: { 'x-tenant': tenant },
  body: JSON.stringify(body),
});

const checkout = (customer, items) => ({
  path: `/checkout?${items}`,
  method: 'POST',
  headers: { 'x-customer': customer },
});

const visits = [
  { path: '/newsletter', method: 'POST' },
  ...['kettle', 'teapot', 'samovar', 'whisk'].map((sku) => get(`/products/${sku}`)),
  ...['kettle', 'teapot', 'teapot'].map((sku) => get(`/products/${sku}/reviews`)),
  checkout('c-101', 'kettle=1'),
  checkout('c-102', 'teapot=2'),
  checkout('c-103', 'kettle=2'),
  checkout('c-102', 'kettle=1'),
  ...[1041, 1042].map((number) => get(`/invoices/${number}`)),
  ...['NZ', 'NZ', 'IS', 'NZ'].map((country) => get(`/shipping/${country}`)),
  order('acme', { quantity: 1 }),
  order('globex', { sku: 'teapot', quantity: 0 }),
  ...['acme', 'acme', 'globex', 'acme', 'initech', 'acme'].map((tenant, index) =>
    order(tenant, { sku: index % 3 ? 'kettle' : 'teapot', quantity: 1, card: CARD }),
  ),
];

/** Makes each visit once. Resolves to the event ids that the shop gave its customers. */
export async function sendTraffic(shopUrl) {
  const eventIds = [];
  for (const { path, ...request } of visits) {
    const response = await fetch(new URL(path, shopUrl), { ...request, signal: AbortSignal.timeout(30_000) });
    const { eventId } = await response.json();
    if (eventId) eventIds.push(eventId);
  }
  return eventIds;
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  if (!URL.canParse(process.argv[2])) {
    console.error("Give the shop's URL: node examples/shop/traffic.mjs http://127.0.0.1:3000");
    process.exit(2);
  }
  console.log((await sendTraffic(process.argv[2])).join('\n'));
}
