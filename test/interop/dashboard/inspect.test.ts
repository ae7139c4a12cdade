import { expect, test } from 'vitest';
import { clipboardOf, eventually, titles, useBrowser, useServer } from './browsing.ts';
import { CHECKOUT } from './checkout.ts';
import { sendDay } from './day.ts';
import { failure, idOf, recorded, sendLogs, sendSpans } from './otlp.ts';

const open = useBrowser();
const server = useServer(sendDay);

const openCheckout = () => open(`${server.url}/events/${CHECKOUT.eventId}`);

test('the cause tree shows every error, and how it hangs on its parent', async () => {
  const page = await openCheckout();
  await eventually(() => page.locator('.causes h3').allInnerTexts()).toEqual([
    'GatewayUnavailable payment.gateway_unavailable',
    'Caused by TypeError',
    'Caused by AggregateError ECONNREFUSED',
    'Includes Error ECONNREFUSED',
    'Includes Error ECONNREFUSED',
  ]);
});

test('in-app frames are open with their source, and library frames are folded', async () => {
  const page = await openCheckout();
  const thrownAt = page.locator('.source [aria-current=location]');
  expect(await thrownAt.textContent()).toBe('18    throw new GatewayUnavailable({ cents }, { cause });');
  expect(await page.getByText('src/orders.ts:42:11').isVisible()).toBe(true);
  expect(await page.getByText('Layer.handleRequest').isVisible()).toBe(false);
  await page.getByText('2 library frames in router, express').click();
  await eventually(() => page.getByText('Layer.handleRequest').isVisible()).toBe(true);
});

test('a stack from another language is shown as frames', async () => {
  const page = await open(`${server.url}/?q=service:inventory`);
  await page.locator('[data-row]').click();
  expect(await page.locator('.frame-label').first().textContent()).toMatch(/^reserve .*stock\.py:31$/);
});

test('context that the error gained in outer spans is shown with it', async () => {
  const page = await openCheckout();
  const panel = page.locator('section', { has: page.getByRole('heading', { name: 'Context added further up' }) });
  await eventually(() => panel.locator('dt, dd').allTextContents()).toEqual(['basket', 'B-17']);
});

test('the waterfall crosses services, marks failed spans, and has the logs beside it', async () => {
  const page = await openCheckout();
  const rows = async () => (await page.locator('.span-label').allTextContents()).map((text) => text.trim());
  await eventually(rows).toEqual([
    'shop POST /orders failed',
    'shop validate order',
    'shop reserve stock',
    'inventory POST /reservations',
    'inventory UPDATE stock',
    'shop charge card failed',
  ]);
  const [whole, last] = await Promise.all([0, 5].map((row) => page.locator('.span rect').nth(row).boundingBox()));
  expect((last.x - whole.x) / whole.width).toBeCloseTo(166 / 412, 2);
  expect(last.width / whole.width).toBeCloseTo(238 / 412, 2);
  expect(await page.locator('.log code').allTextContents()).toEqual(['order received: 1 item', 'only 2 kettles left']);
  await page.locator('.span summary').first().click();
  expect(await page.locator('.span-details').textContent()).toContain('http.route/orders');
});

test('spans that arrive after their error appear by themselves', async () => {
  const traceId = idOf('growing trace');
  await sendLogs(server.url, [recorded('growing', [failure('Slow', 'slow', 'timeout', 'slow')], { traceId })]);
  const page = await open(`${server.url}/events/${idOf('growing')}`);
  await page.getByText('No spans of this trace are stored').waitFor();
  await sendSpans(server.url, [{ traceId, spanId: idOf('late', 16), name: 'late span', start: Date.now(), ms: 4 }]);
  await eventually(() => page.locator('.span-label').allTextContents()).toEqual([expect.stringContaining('late span')]);
});

test('a group shows its histogram, what was sampled away, and which values dominate', async () => {
  const page = await open(`${server.url}/groups/${CHECKOUT.fingerprint}`);
  await eventually(() => page.locator('.figures > div').allTextContents()).toEqual(
    expect.arrayContaining(['Occurrences1,281', 'Sampled away1,220']),
  );
  expect(await page.locator('.histogram').getAttribute('aria-label')).toMatch(/^1,281 occurrences since /);
  await page.getByRole('link', { name: 'globex 20%' }).click();
  await eventually(titles(page)).toHaveLength(12);
});

test('an attribute leads to the other occurrences that have its value', async () => {
  const page = await openCheckout();
  await page.getByRole('region', { name: 'Attributes' }).getByRole('link', { name: 'acme' }).click();
  await eventually(titles(page)).toHaveLength(37);
});

test.each([
  ['with the clipboard API', 'undefined'],
  ['where that API refuses', "navigator.clipboard.writeText = () => Promise.reject(new Error('refused')); undefined"],
])('an occurrence is copied as Markdown %s', async (_, prepare) => {
  const page = await openCheckout();
  await page.evaluate("navigator.clipboard.writeText('')");
  await page.evaluate(prepare);
  await page.getByRole('button', { name: 'Copy as Markdown' }).click();
  await eventually(() => clipboardOf(page)).toContain(`<${page.url()}>`);
  expect(await clipboardOf(page)).toContain('    at charge (src/payments.ts:18:11)');
});
