import { expect, test } from 'vitest';
import { sendEvent, sentryEvent } from '../../server/sentry/events.ts';
import { accessibilityViolations, clipboardOf, eventually, titles, useBrowser, useServer } from './browsing.ts';
import { CHECKOUT } from './checkout.ts';
import { sendDay } from './day.ts';
import { failure, idOf, recorded, sendLogs } from './otlp.ts';

const open = useBrowser();
const server = useServer(sendDay);

const openCheckout = () => open(`${server.url}/events/${CHECKOUT.eventId}`);
const panel = (page, name) => page.getByRole('region', { name, exact: true });
const pairsIn = (part) => () => part.locator('dl > div').allTextContents();

test.each([
  ['Request', '/shops/:shop/orders', 'route:"/shops/:shop/orders"'],
  ['User', '42', 'user:42'],
  ['Context added further up', 'B-17', 'attr.basket:B-17'],
])('a value under "%s" leads to the occurrences that have it', async (name, value, q) => {
  const page = await openCheckout();
  await panel(page, name).getByRole('link', { name: value }).click();
  await eventually(titles(page)).toEqual([expect.stringContaining(CHECKOUT.title)]);
  expect(await page.getByRole('searchbox').inputValue()).toBe(q);
});

test('the request, the user and the variables of a frame are shown, each once, and are copied', async () => {
  const page = await openCheckout();
  await panel(page, 'Request').getByText('1 header').click();
  await eventually(pairsIn(panel(page, 'Request'))).toEqual([
    'methodPOST',
    'route/shops/:shop/orders',
    'path/shops/7/orders',
    'queryexpress=1',
    'user-agentMozilla/5.0 (X11; Linux x86_64)',
  ]);
  expect(await pairsIn(panel(page, 'User'))()).toEqual(['id42', 'planpro']);
  expect(await panel(page, 'Attributes').locator('dt').allTextContents()).toEqual(['cents', 'order', 'sku', 'tenant']);
  expect(await pairsIn(page.locator('.frame-with-source', { hasText: 'src/payments.ts:18' }))()).toContain('attempt3');

  await page.keyboard.press('c');
  await eventually(() => clipboardOf(page)).toMatch(/untrusted.*attempt {2}= 3.*\nRequest.*\nUser.*\nBreadcrumbs/s);
});

test('breadcrumbs are a timeline that ends in the error, with the earliest folded away', async () => {
  const page = await openCheckout();
  const steps = page.locator('.timeline > li');
  await eventually(() => steps.count()).toBe(13);
  expect((await steps.allTextContents()).slice(-3)).toEqual([
    '-264 mspinoonly 2 kettles left',
    expect.stringMatching(/^-238 mshttpPOST .*errorECONNREFUSED/),
    expect.stringContaining(CHECKOUT.title),
  ]);
  await page.getByRole('button', { name: 'Show 2 earlier breadcrumbs' }).click();
  await eventually(() => steps.first().textContent()).toContain('loaded rule 0');
});

test('an occurrence without variables leads to the one that has them', async () => {
  const page = await open(`${server.url}/events/${idOf('storm 1')}`);
  await page.getByRole('link', { name: 'Open the one that has them' }).click();
  await page.getByRole('heading', { name: 'Local variables' }).waitFor();
  expect(page.url()).toBe(`${server.url}/events/${CHECKOUT.eventId}`);
});

test('the list and the group say how many users were hit', async () => {
  const page = await open(`${server.url}/?q=id:payment.*`);
  expect(await page.locator('td.column-users').textContent()).toBe('8');
  await page.locator('[data-row]').click();
  await eventually(pairsIn(panel(page, 'Activity'))).toContain('Users8');
});

test('an error that is only a log line names its logger', async () => {
  const page = await open(`${server.url}/?q=nightly`);
  await page.locator('[data-row]').click();
  expect(await page.locator('.causes h3').innerText()).toBe('Log record from billing.export');
});

test('a death without a stack is explained, with its figures in units', async () => {
  const death = failure('ProcessKilled', 'process.killed', 'killed', 'the process died of SIGKILL');
  const attributes = { 'process.memory.usage': 503_316_480, 'process.uptime': 5400 };
  await sendLogs(server.url, [recorded('death', [death], { attributes, severity: 21 })]);
  const page = await open(`${server.url}/events/${idOf('death')}`);
  await eventually(pairsIn(panel(page, 'The process was killed'))).toEqual(['Process memory480 MB', 'Uptime1.5 h']);
  expect(await accessibilityViolations(page)).toEqual([]);
});

test("a browser's error is marked as sent by a public key, and it and the server's error lead to each other", async () => {
  const trace = { trace_id: CHECKOUT.traceId, span_id: idOf('click', 16) };
  const event = sentryEvent({ platform: 'javascript', contexts: { trace } });
  await sendEvent(server, event, { key: 'web' });
  const page = await openCheckout();
  const related = panel(page, 'Other errors in this trace').getByRole('link');
  const marks = () => page.locator('.heading').getByText('Public key').count();

  await eventually(() => related.allTextContents()).toEqual([
    expect.stringMatching(/^web TypeError: no price Public key/),
  ]);
  expect(await marks()).toBe(0);
  expect(await accessibilityViolations(page)).toEqual([]);
  await related.click();
  await page.waitForURL(`${server.url}/events/${event.event_id}`);
  await eventually(marks).toBe(1);
  await related.filter({ hasText: CHECKOUT.title }).click();
  await page.waitForURL(`${server.url}/events/${CHECKOUT.eventId}`);
});
