import { expect, test } from 'vitest';
import { envelopeOf, sentryEvent } from '../../server/sentry/events.ts';
import { run } from '../support/run.ts';
import { accessibilityViolations, eventually, ownServer, titles, useBrowser } from './browsing.ts';
import { CHECKOUT, sendCheckout } from './checkout.ts';
import { failure, idOf, recorded, sendLogs } from './otlp.ts';

const open = useBrowser();

test('an empty server shows a command that really sends the first error', async () => {
  const { url } = await ownServer();
  const page = await open(url);
  const command = await page.getByRole('region', { name: 'From a terminal' }).locator('pre').textContent();
  expect(await accessibilityViolations(page)).toEqual([]);
  expect(command).toContain(`curl ${url}/v1/logs`);
  await run('sh', ['-c', command], { env: { no_proxy: '127.0.0.1' } });
  await eventually(titles(page)).toEqual(['My first error']);
});

test('an empty server shows the flag, and a DSN that takes an event', async () => {
  const { url } = await ownServer();
  const page = await open(url);
  const commandFor = (name) => page.getByRole('region', { name }).locator('pre').textContent();
  expect(await commandFor('Node.js app')).toContain('node --import faultline/register');
  const dsn = new URL((await commandFor('Sentry SDK')).replace('SENTRY_DSN=', ''));
  expect(dsn.origin).toBe(url);
  await fetch(`${url}/api${dsn.pathname}/envelope/`, { method: 'POST', body: envelopeOf(sentryEvent(), { dsn }) });
  await eventually(titles(page)).toEqual(['TypeError: no price']);
});

test('an empty server with an ingest token says how to get a DSN, and its command sends the token', async () => {
  const env = { FAULTLINE_INGEST_TOKEN: idOf('ingest') };
  const { url } = await ownServer({ env });
  const page = await open(url);
  await page.getByText('faultline keys add SERVICE').waitFor();
  const command = await page.getByRole('region', { name: 'From a terminal' }).locator('pre').textContent();
  await run('sh', ['-c', command], { env: { ...env, no_proxy: '127.0.0.1' } });
  await eventually(titles(page)).toEqual(['My first error']);
});

test.each([
  [`/events/${idOf('none')}`, 'No such occurrence'],
  [`/groups/${idOf('none')}`, 'No such group'],
  [`/traces/${idOf('none')}`, 'No such trace'],
  ['/settings', 'No such page'],
])('%s says what is missing', async (path, heading) => {
  const { url } = await ownServer();
  const page = await open(url + path);
  expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(heading);
});

test('a slow answer shows as loading, and a failed one can be tried again', async () => {
  const { url } = await ownServer();
  await sendCheckout(url);
  const page = await open(`${url}/events`);
  await page.getByRole('button', { name: 'Live' }).click();
  const held = new Promise((resolve) => page.route('**/api/groups?*', resolve, { times: 1 }));
  await page.getByRole('link', { name: 'Groups' }).click();
  await page.getByRole('status', { name: 'Loading' }).waitFor();
  await (await held).fulfill({ status: 502, contentType: 'text/html', body: '<h1>Bad Gateway</h1>' });
  expect(await page.getByRole('alert').textContent()).toContain('HTTP 502');
  await page.getByRole('button', { name: 'Try again' }).click();
  await eventually(titles(page)).toHaveLength(1);
});

test('when the server goes away, the page says so and keeps what it shows', async () => {
  const server = await ownServer();
  await sendCheckout(server.url);
  const page = await open(`${server.url}/events/${CHECKOUT.eventId}`);
  await page.getByRole('button', { name: 'Resolve' }).waitFor();
  await server.stop();
  await page.getByRole('button', { name: 'Offline' }).waitFor();
  await page.getByRole('button', { name: 'Resolve' }).click();
  await page.getByText('The status was not changed. The server did not answer.').waitFor();
  expect(await page.locator('.root-cause').isVisible()).toBe(true);
});

test('a shared link asks for the read token, refuses another, and then leads on', async () => {
  const [read, ingest] = [idOf('read'), idOf('ingest')];
  const { url } = await ownServer({ env: { FAULTLINE_READ_TOKEN: read, FAULTLINE_INGEST_TOKEN: ingest } });
  const send = (key) =>
    sendLogs(url, [recorded(key, [failure('Private', 'private', 'test', 'for readers only')])], {
      authorization: `Bearer ${ingest}`,
    });
  await send('first');
  const page = await open(`${url}/groups/${idOf('private')}`);

  await page.getByLabel('Read token').fill(ingest);
  await page.keyboard.press('Enter');
  await page.getByText('That is not the read token').waitFor();
  expect(await accessibilityViolations(page)).toEqual([]);

  await page.getByLabel('Read token').fill(` ${read} `);
  await page.keyboard.press('Enter');
  await page.getByRole('heading', { name: 'for readers only' }).waitFor();
  await page.reload();
  const count = () => page.locator('.figures dd').first().textContent();
  await eventually(count).toBe('1');
  await send('second');
  await eventually(count).toBe('2');
  expect(await page.evaluate('JSON.stringify([document.cookie, localStorage, location.href])')).not.toContain(read);
});
