import Database from 'libsql';
import { expect, test } from 'vitest';
import { databaseIn } from '../../../src/server/store/sqlite/location.ts';
import { freePort } from '../support/peer.ts';
import { clipboardOf, eventually, ownServer, titles, useBrowser } from './browsing.ts';
import { CHECKOUT, sendCheckout } from './checkout.ts';
import { failure, idOf, recorded, sendLogs } from './otlp.ts';

const open = useBrowser();

test('under a sub-path, no link or request leaves it', async () => {
  const port = String(await freePort());
  const origin = `http://127.0.0.1:${port}`;
  const base = `${origin}/team/errors`;
  await ownServer({ args: ['--port', port, '--public-url', base], env: { FAULTLINE_READ_TOKEN: 'reader' } });
  const page = await open(base);
  const requested = [];
  page.on('request', (request) => requested.push(request.url()));
  await page.reload();
  const strayLinks = () => page.locator('a:not([href^="/team/errors/"], [href="#main"])').count();

  await page.getByLabel('Read token').fill('reader');
  await page.keyboard.press('Enter');
  await page.getByText(`curl ${base}/v1/logs`).waitFor();
  await sendCheckout(base);
  await page.locator('[data-row]').click();
  await page.getByRole('button', { name: 'Resolve' }).click();
  await page.getByRole('button', { name: 'Reopen' }).waitFor();
  await page.locator('.waterfall').waitFor();
  expect(await strayLinks()).toBe(0);
  await page.getByRole('button', { name: 'Copy as Markdown' }).click();
  await eventually(() => clipboardOf(page)).toContain(`<${base}/events/${CHECKOUT.eventId}>`);

  await page.reload();
  await page.getByRole('searchbox').fill(CHECKOUT.traceId);
  await page.keyboard.press('Enter');
  await page.waitForURL(`${base}/traces/${CHECKOUT.traceId}`);
  await eventually(titles(page)).toHaveLength(1);
  expect(await strayLinks()).toBe(0);
  expect(requested.filter((url) => !url.startsWith(base))).toEqual([]);
});

test.each(['.', '..'])('a group that release 0.1 stored with the fingerprint "%s" opens', async (fingerprint) => {
  const server = await ownServer();
  await sendLogs(server.url, [recorded('dots', [failure('', 'dots', 'test', 'only dots')])]);
  // The server now renames such a fingerprint on arrival, so the stored rows are changed instead.
  const db = new Database(databaseIn(server.data));
  db.exec('PRAGMA busy_timeout = 30000');
  for (const table of ['groups', 'series']) db.exec(`UPDATE ${table} SET fingerprint = '${fingerprint}'`);
  db.close();

  const page = await open(server.url);
  await page.locator('[data-row]').click();
  await page.getByRole('button', { name: 'Resolve' }).click();
  await page.reload();
  await page.getByRole('button', { name: 'Reopen' }).waitFor();
  expect(await page.getByRole('region', { name: 'Cause tree' }).locator('header code').textContent()).toBe(
    idOf('dots', 8),
  );
});
