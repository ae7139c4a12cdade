// One failed checkout, whole: a cause tree with source and variables, its request and breadcrumbs, a trace across two services, and its logs.
import { failure, idOf, recorded, sendLogs, sendSpans } from './otlp.ts';

export const CHECKOUT = {
  eventId: idOf('checkout'),
  traceId: idOf('checkout trace'),
  fingerprint: idOf('payment.gateway_unavailable'),
  title: 'could not charge 4200 cents',
  order: '0b9e6a52-7c1d-4f3e-9a40-5d2c8e71b6f4',
};

const inApp = (name, file, line, source?) => ({ function: name, file, line, column: 11, inApp: true, source });
const library = (name, file, more = {}) => ({ function: name, file, line: 149, column: 13, inApp: false, ...more });

const refused = (address) =>
  failure('Error', 'ECONNREFUSED', 'unknown', `connect ECONNREFUSED ${address}`, {
    parent: 2,
    relation: 'child',
    frames: [library('createConnectionError', 'node:net')],
  });

export const gatewayChain = [
  failure('GatewayUnavailable', 'payment.gateway_unavailable', 'unavailable', CHECKOUT.title, {
    attributes: { cents: 4200 },
    frames: [
      inApp('charge', 'src/payments.ts', 18, {
        before: ['    return await response.json();', '  } catch (cause) {'],
        line: '    throw new GatewayUnavailable({ cents }, { cause });',
        after: ['  }', '}'],
      }),
      inApp('placeOrder', 'src/orders.ts', 42, {
        before: ['  const cents = totalOf(order);'],
        line: '  const receipt = await charge(cents);',
        after: ['  return confirm(order, receipt);'],
      }),
      library('Layer.handleRequest', 'node_modules/router/lib/layer.js', { package: 'router' }),
      library('app.handle', 'node_modules/express/lib/application.js', { package: 'express' }),
    ],
  }),
  failure('TypeError', 'TypeError', 'unknown', 'fetch failed', {
    parent: 0,
    relation: 'cause',
    frames: [library('fetch', 'node:internal/deps/undici/undici'), inApp('charge', 'src/payments.ts', 15)],
  }),
  failure('AggregateError', 'ECONNREFUSED', 'unknown', '', { parent: 1, relation: 'cause' }),
  refused('127.0.0.1:8443'),
  refused('::1:8443'),
];

const sampledChain = structuredClone(gatewayChain);
sampledChain[0].frames[0].vars = { cents: '4200', card: "{ brand: 'visa', number: '[redacted]' }", attempt: '3' };

const REQUEST = {
  'http.request.method': 'POST',
  'http.route': '/shops/:shop/orders',
  'url.path': '/shops/7/orders',
  'url.query': 'express=1',
  'http.request.header.user-agent': 'Mozilla/5.0 (X11; Linux x86_64)',
  'user.id': '42',
  'user.plan': 'pro',
};

export async function sendCheckout(url) {
  const start = Date.now() - 120_000;
  const { traceId } = CHECKOUT;
  const span = (name, parent, offset, ms, more = {}) => ({
    traceId,
    spanId: idOf(name, 16),
    parentSpanId: parent && idOf(parent, 16),
    name,
    start: start + offset,
    ms,
    ...more,
  });
  const step = (offset, category, message, data?, level = 'info') => ({
    time: start + offset,
    category,
    level,
    message,
    data,
  });
  const later = {
    'faultline.event_id': CHECKOUT.eventId,
    'faultline.attr.basket': 'B-17',
    'faultline.attr.sku': 'kettle',
  };
  await sendSpans(url, [
    span('POST /orders', undefined, 0, 412, {
      failure: 'Bad Gateway',
      attributes: { 'http.route': '/orders', ...later },
    }),
    span('validate order', 'POST /orders', 3, 6),
    span('reserve stock', 'POST /orders', 12, 148),
    span('POST /reservations', 'reserve stock', 19, 134, { service: 'inventory' }),
    span('UPDATE stock', 'POST /reservations', 41, 96, { service: 'inventory' }),
    span('charge card', 'POST /orders', 166, 238, { failure: CHECKOUT.title }),
  ]);
  await sendLogs(url, [
    { traceId, time: start + 2, severity: 9, body: 'order received: 1 item' },
    { traceId, time: start + 140, severity: 13, body: 'only 2 kettles left', service: 'inventory' },
    recorded('checkout', sampledChain, {
      traceId,
      spanId: idOf('charge card', 16),
      time: start + 404,
      attributes: { cents: 4200, tenant: 'acme', sku: 'kettle', order: CHECKOUT.order, ...REQUEST },
      breadcrumbs: [
        ...Array.from({ length: 11 }, (_, index) => step(index, 'console', `loaded rule ${index}`)),
        step(41, 'query', 'UPDATE stock SET left = left - ? WHERE sku = ?', { duration_ms: 96 }),
        step(140, 'pino', 'only 2 kettles left', undefined, 'warn'),
        step(166, 'http', 'POST https://pay.test/charges', { error: 'ECONNREFUSED', duration_ms: 236 }, 'error'),
      ],
    }),
  ]);
}
