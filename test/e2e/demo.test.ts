import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { FAILURES } from '../../examples/shop/traffic.mjs';
import { startDemo } from './start-demo.ts';

const PATIENCE = { timeout: 45_000 };

describe('a running demo', () => {
  let demo: ReturnType<typeof startDemo>;
  const api = async (path) => (await fetch(`${(await demo.printed()).dashboard}/api/${path}`)).json();
  const counts = async (q) =>
    Object.fromEntries((await api(`groups?q=${q}`)).groups.map(({ id, count }) => [id, count]));
  beforeAll(async () => {
    demo = startDemo(0);
    await demo.printed();
  });
  afterAll(() => demo.dispose());

  test('counts each failure once, though it arrives both as a span event and as a log record', async () => {
    // Until the last request's spans are stored, a second count could still be to come.
    const { traceId } = await api(`events/${(await demo.printed()).eventId}`);
    const failedSpans = async () => (await api(`traces/${traceId}`)).spans.filter(({ failed }) => failed);
    await expect.poll(failedSpans, PATIENCE).toContainEqual(expect.objectContaining({ kind: 'server' }));
    expect(await counts('')).toEqual(FAILURES);
  });

  test('finds errors by id and by type through the API', async () => {
    expect(await counts('id:order.invalid')).toEqual({ 'order.invalid': 2 });
    expect(await counts('type:not_found')).toEqual({ 'product.not_found': 3, 'invoice.missing': 2 });
  });

  test.each([
    ['id:payment.*', 'payment.gateway_unavailable'],
    ['type:timeout', 'shipping.quote_timeout'],
  ])('finds %s with faultline search', async (q, id) => {
    const args = ['dist/cli/main.mjs', 'search', q, '--url', (await demo.printed()).dashboard];
    const { stdout } = await promisify(execFile)(process.execPath, args);
    expect(stdout).toContain(id);
    expect(stdout).not.toContain('order.invalid');
  });

  test('leads from the printed event id to the refused connection, without the card number', async () => {
    const event = await api(`events/${(await demo.printed()).eventId}`);
    expect(event).toMatchObject({ service: 'shop', attributes: { tenant: 'acme', cents: 4200 } });
    expect(event.chain.at(-1).id).toBe('ECONNREFUSED');
    const sources = event.chain.flatMap(({ frames }) => frames.map(({ source }) => source?.line));
    expect(sources).toContainEqual(expect.stringContaining('throw new GatewayUnavailable'));
    expect(event.attributes).toHaveProperty('card');
    expect(JSON.stringify(event)).not.toContain('4242 4242');
  });

  test('has a route that simply throws, with its route', async () => {
    const [{ eventId }] = (await api('events?q=id:SyntaxError')).events;
    expect((await api(`events/${eventId}`)).attributes).toMatchObject({ 'http.route': '/products/:sku/reviews' });
  });

  test('shows the cause of the checkout’s bug on the page of one occurrence', async () => {
    const [{ eventId }] = (await api('events?q=id:RangeError')).events;
    const { attributes, breadcrumbs, chain } = await api(`events/${eventId}`);
    expect(attributes).toMatchObject({ 'user.id': 'c-102', 'http.route': '/checkout' });
    expect(breadcrumbs).toMatchObject([{ data: { kettle: 2 } }, { data: { sku: 'kettle', quantity: '1' } }]);
    expect(chain[0].frames[0].vars).toMatchObject({
      quantity: '"21"',
      emptySlots: '-9',
    });
  });

  test('has the recovered timeout as a warning, and the worker’s death as fatal', async () => {
    expect(await counts('severity:warn')).toEqual({ 'shipping.quote_timeout': 4 });
    expect((await api('events?q=severity:fatal')).events).toMatchObject([
      { service: 'shop-mailer', message: expect.stringContaining("reading 'toUpperCase'") },
    ]);
  });

  test('shows the worker’s call to the shop as one trace across both services', async () => {
    const { events } = await api('events?q=attr.sku:samovar');
    const traces = () => Promise.all(events.map(({ traceId }) => api(`traces/${traceId}`)));
    const services = async () => (await traces()).map(({ spans }) => spans.map(({ service }) => service).sort());
    await expect.poll(services, PATIENCE).toContainEqual(['shop', 'shop-mailer']);
  });

  test('records a new failure under the event id that the customer is given', async () => {
    const response = await fetch(`${(await demo.printed()).shop}/products/sieve`);
    const { eventId } = await response.json();
    expect(response.status).toBe(404);
    await expect.poll(() => api(`events/${eventId}`), PATIENCE).toMatchObject({ attributes: { sku: 'sieve' } });
  });

  test('leaves no process and no data after Ctrl-C', async () => {
    expect(demo.leftovers()).toHaveLength(1);
    demo.signalAll('SIGINT');
    expect(await demo.closed).toEqual([0, null]);
    expect(demo.signalAll(0)).toBe(false);
    expect(demo.leftovers()).toEqual([]);
  });
});

test('the demo steps around a busy port and the user’s own backend, and stops all when only it is signalled', async () => {
  const requests = [];
  const occupant = createServer((request, response) => response.end(String(requests.push(request.url))));
  await once(occupant.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void occupant.close());
  const { port } = occupant.address();
  const demo = startDemo(port, {
    OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: `http://127.0.0.1:${port}/v1/logs`,
    SENTRY_DSN: `http://key@127.0.0.1:${port}/1`,
  });
  onTestFinished(() => demo.dispose());

  expect(new URL((await demo.printed()).dashboard).port).not.toBe(String(port));
  expect(demo.output()).toContain(`Port ${port} is not available`);
  demo.child.kill('SIGINT');
  await demo.closed;
  expect(demo.signalAll(0)).toBe(false);
  expect(requests).toEqual([]);
});

test('a port that is not a number gets one message', async () => {
  const demo = startDemo('http');
  onTestFinished(() => demo.dispose());
  expect(await demo.closed).toEqual([1, null]);
  expect(demo.output()).toBe('The demo stopped. --port takes 0 to 65535, not "http".\n');
});
