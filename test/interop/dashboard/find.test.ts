import { describe, expect, test } from 'vitest';
import { eventually, ownServer, paste, titles, useBrowser, useServer } from './browsing.ts';
import { CHECKOUT } from './checkout.ts';
import { sendDay } from './day.ts';
import { failure, idOf, recorded, sendLogs, sendSpans } from './otlp.ts';

const open = useBrowser();
const server = useServer(sendDay);

async function search(page, text) {
  await page.getByRole('searchbox').fill(text);
  await page.keyboard.press('Enter');
}

describe('a quoted id', () => {
  test('leads to the root cause with one paste, and the back button leads back', async () => {
    const page = await open(server.url);
    await page.getByRole('table').waitFor();
    await paste(page, ` "${CHECKOUT.eventId.toUpperCase()}".\n`);
    await eventually(() => page.locator('.root-cause').textContent()).toContain('connect ECONNREFUSED 127.0.0.1:8443');
    expect(page.url()).toBe(`${server.url}/events/${CHECKOUT.eventId}`);
    await page.goBack();
    await eventually(titles(page)).toHaveLength(7);
  });

  test('opens the trace when a trace id is pasted into the search box', async () => {
    const page = await open(server.url);
    await page.getByRole('searchbox').focus();
    await paste(page, CHECKOUT.traceId);
    await page.waitForURL(`${server.url}/traces/${CHECKOUT.traceId}`);
    await eventually(titles(page)).toEqual([expect.stringContaining(CHECKOUT.title)]);
  });

  test('opens the group when it is a fingerprint', async () => {
    const page = await open(`${server.url}/?q=${CHECKOUT.fingerprint}`);
    await eventually(() => page.url()).toBe(`${server.url}/groups/${CHECKOUT.fingerprint}`);
  });

  test('opens a trace that has spans and no errors', async () => {
    const traceId = idOf('quiet trace');
    await sendSpans(server.url, [{ traceId, spanId: idOf('quiet', 16), name: 'GET /', start: Date.now(), ms: 4 }]);
    const page = await open(`${server.url}/?q=${traceId}`);
    await eventually(() => page.getByRole('heading', { level: 1 }).allTextContents()).toEqual(['GET /']);
  });

  test.each([CHECKOUT.order, `"${CHECKOUT.order.replaceAll('-', '').toUpperCase()}",`])(
    'lists the errors that mention it when it is an order, pasted as %s',
    async (text) => {
      const page = await open(server.url);
      await page.getByRole('searchbox').focus();
      await paste(page, text);
      await eventually(titles(page)).toEqual([expect.stringContaining(CHECKOUT.title)]);
    },
  );

  test('is found by its first digits', async () => {
    const page = await open(`${server.url}/?q=${CHECKOUT.eventId.slice(0, 8)}`);
    await page.getByRole('link', { name: 'Find event ids that start with this' }).click();
    await eventually(titles(page)).toEqual([expect.stringContaining(CHECKOUT.title)]);
  });

  test('that is unknown says so, and opens once the error arrives', async () => {
    const { url } = await ownServer();
    const page = await open(`${url}/?q=${idOf('late')}`);
    await page.getByText('Nothing has this id').waitFor();
    await sendLogs(url, [recorded('late', [failure('Late', 'job.late', 'timeout', 'came late')])]);
    await eventually(() => page.url()).toBe(`${url}/events/${idOf('late')}`);
  });
});

describe('the lists', () => {
  test.each([
    ['id:payment.*', CHECKOUT.title],
    ['type:timeout', 'no quote for NZ'],
    ['ledger closed', 'ledger is closed'],
    ['service:billing -env:staging', 'nightly export'],
  ])('find a group by %s, at a URL that can be shared', async (q, title) => {
    const page = await open(server.url);
    await search(page, q);
    await eventually(titles(page)).toEqual([expect.stringContaining(title)]);
    const shared = await open(page.url());
    await eventually(titles(shared)).toEqual([expect.stringContaining(title)]);
    expect(await shared.getByRole('searchbox').inputValue()).toBe(q);
  });

  test('narrow by a facet, and widen when it is chosen again', async () => {
    const page = await open(server.url);
    const facet = page.getByRole('navigation', { name: 'Filters' }).getByRole('link', { name: 'inventory 17' });
    await facet.click();
    await eventually(titles(page)).toEqual([expect.stringContaining('samovar')]);
    await facet.click();
    await eventually(titles(page)).toHaveLength(7);
  });

  test('sort by count and keep to a time range', async () => {
    const page = await open(server.url);
    await page.getByLabel('Sort by').selectOption('Most frequent');
    const counts = () => page.locator('td.column-count').allTextContents();
    await eventually(counts).toEqual(['1,281', '64', '23', '17', '5', '3', '2']);
    await page.getByLabel('Time range').selectOption('Last hour');
    await eventually(titles(page)).toHaveLength(4);
    expect(await page.getByRole('searchbox').inputValue()).toBe('since:1h');
  });

  test('page through every occurrence once', async () => {
    const page = await open(`${server.url}/events?q=id:product.not_found`);
    const links = () => page.locator('[data-row]').evaluateAll((rows) => rows.map((row) => row.href));
    await eventually(links).toHaveLength(50);
    const first = await links();
    await page.getByRole('link', { name: 'Next page' }).click();
    await eventually(links).toHaveLength(14);
    expect(new Set([...first, ...(await links())]).size).toBe(64);
    await page.getByRole('link', { name: 'First page' }).click();
    await eventually(links).toEqual(first);
  });

  test('are scrolled as they were after going back', async () => {
    const page = await open(`${server.url}/events`);
    await page.locator('[data-row]').nth(40).click();
    await page.getByRole('region', { name: 'Cause tree' }).waitFor();
    await page.goBack();
    await eventually(() => page.evaluate('scrollY')).toBeGreaterThan(1500);
  });

  test.each(['/', '/events'])('point at a bad filter on %s', async (path) => {
    const page = await open(server.url + path);
    await search(page, 'type:timeout since:yesterdayish shop');
    await eventually(() => page.getByRole('alert').locator('mark').textContent()).toMatch(/^(since:)?yesterdayish$/);
    expect(await page.getByRole('alert').locator('p').textContent()).toContain('yesterdayish');
  });

  test('say how a search was read, and which term keeps it from finding anything', async () => {
    const page = await open(server.url);
    await search(page, 'type:timeout env:prod');
    expect(await page.getByRole('note').textContent()).toContain('type is "timeout" and environment is "prod"');
    await page.getByRole('link', { name: 'There are matches without env:prod' }).click();
    await eventually(titles(page)).toEqual([expect.stringContaining('no quote for NZ')]);
    expect(await page.getByRole('note').count()).toBe(0);
  });

  test('join terms by OR, and warn when it joins less than it seems to', async () => {
    const page = await open(server.url);
    await search(page, 'type:timeout OR service:inventory');
    await eventually(titles(page)).toHaveLength(2);
    await search(page, 'ledger closed OR samovar');
    expect(await page.getByRole('note').textContent()).toContain('OR joins only the two terms beside it');
    await eventually(titles(page)).toEqual([expect.stringContaining('ledger is closed')]);
  });

  test('find a pasted message that looks like a query, and point to it once it is resolved', async () => {
    const { url } = await ownServer();
    const message = 'Request failed with status: 503 and errno -104';
    await sendLogs(url, [{ body: message }]);
    const page = await open(url);
    await search(page, message);
    expect(await page.getByRole('note').textContent()).toContain('read as plain text');
    await page.getByRole('checkbox', { name: 'Select all' }).check();
    await page.getByRole('button', { name: 'Resolve' }).click();
    await page.getByText('Groups with another status do.').waitFor();
    await page.getByRole('link', { name: 'Look in every status' }).click();
    await eventually(titles(page)).toEqual([message]);
  });

  test('offer a way out when nothing matches', async () => {
    const page = await open(`${server.url}/?q=id:nothing`);
    await page.getByRole('link', { name: 'Clear the search' }).click();
    await eventually(titles(page)).toHaveLength(7);
  });
});
