import { expect, test } from 'vitest';
import { clipboardOf, eventually, ownServer, titles, useBrowser } from './browsing.ts';
import { failure, idOf, recorded, sendLogs } from './otlp.ts';

const open = useBrowser();

const occurrence = (id, key = id, time = Date.now()) => recorded(key, [failure('', id, 'test', id)], { time });
const statusOf = (page) => () => page.locator('.heading-facts [role=status]').textContent();
const wholeStatusOf = (page) => () => page.locator('.heading-status').textContent();

test('a group is resolved, regresses when it comes back, and can be ignored and reopened', async () => {
  const { url } = await ownServer();
  await sendLogs(url, [occurrence('flaky')]);
  const page = await open(`${url}/groups/${idOf('flaky')}`);
  const list = await open(url);
  await eventually(titles(list)).toHaveLength(1);

  await page.getByRole('button', { name: 'Resolve' }).click();
  await eventually(statusOf(page)).toBe('resolved');
  await list.getByText('No unresolved groups').waitFor();

  await sendLogs(url, [occurrence('flaky', 'again', Date.now() + 1)]);
  await eventually(statusOf(page)).toBe('regressed');
  await eventually(() => list.locator('.rows .badge').allTextContents()).toEqual(['regressed']);

  await page.getByRole('button', { name: 'Ignore' }).click();
  await eventually(statusOf(page)).toBe('ignored');
  await list.getByRole('link', { name: 'Ignored' }).click();
  await eventually(() => list.locator('.rows .badge').allTextContents()).toEqual(['ignored']);

  await page.getByRole('button', { name: 'Reopen' }).click();
  await eventually(statusOf(page)).toBe('open');
});

test('live updates change the counts, and leave the occurrence that is being read', async () => {
  const { url } = await ownServer();
  await sendLogs(url, [occurrence('busy', 'first')]);
  const page = await open(`${url}/groups/${idOf('busy')}`);
  const shown = page.getByRole('region', { name: 'Cause tree' }).locator('header code');
  await shown.waitFor();
  await sendLogs(url, [occurrence('busy', 'second', Date.now() + 1)]);
  await eventually(() => page.locator('.figures dd').first().textContent()).toBe('2');
  expect(await shown.textContent()).toBe(idOf('first', 8));
});

test('the focused row keeps the focus when a live update moves it', async () => {
  const { url } = await ownServer();
  await sendLogs(
    url,
    ['a', 'b', 'c'].map((id, age) => occurrence(id, id, Date.now() - (age + 1) * 1000)),
  );
  const page = await open(url);
  await eventually(titles(page)).toEqual(['a', 'b', 'c']);
  await page.locator('[data-row]').last().focus();
  await sendLogs(url, [occurrence('c', 'again')]);
  await eventually(titles(page)).toEqual(['c', 'a', 'b']);
  expect(await page.locator('[data-row]:focus').allTextContents()).toEqual(['c']);
});

test('a paused list lets go of the stream, and catches up when it is resumed', async () => {
  const { url } = await ownServer();
  await sendLogs(url, [occurrence('one')]);
  const page = await open(url);
  await eventually(titles(page)).toHaveLength(1);
  // Once an update has come, the stream is certainly open.
  await sendLogs(url, [occurrence('two')]);
  await eventually(titles(page)).toHaveLength(2);

  const closed = page.waitForEvent('requestfailed', (request) => request.url().endsWith('/api/live'));
  await page.getByRole('button', { name: 'Live' }).click();
  await closed;
  await sendLogs(url, [occurrence('three')]);
  await page.getByRole('button', { name: 'Paused' }).click();
  await eventually(titles(page)).toHaveLength(3);
});

test('search, choice, copy and triage all work from the keyboard', async () => {
  const { url } = await ownServer();
  const now = Date.now();
  await sendLogs(
    url,
    ['job.a', 'job.b', 'job.c', 'other'].map((id, age) => occurrence(id, id, now - age * 1000)),
  );
  const page = await open(url);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await eventually(titles(page)).toHaveLength(4);

  await press('/');
  await page.keyboard.type('id:job.*');
  await press('Enter');
  await eventually(titles(page)).toHaveLength(3);
  await press('Escape', 'j', 'j', 'j', 'k', 'Enter');
  await page.waitForURL(`${url}/groups/${idOf('job.b')}`);

  await page.getByRole('button', { name: 'Copy as Markdown' }).waitFor();
  await press('c');
  await eventually(() => clipboardOf(page)).toContain(idOf('job.b'));
  await press('r');
  await eventually(statusOf(page)).toBe('resolved');

  await press('?');
  await page.getByRole('dialog', { name: 'Help' }).waitFor();
  await press('Escape', 'g');
  await eventually(titles(page)).toHaveLength(3);
  expect((await titles(page)()).join()).not.toContain('job.b');
});

test('a group that is resolved in the next release regresses only with a new one', async () => {
  const { url } = await ownServer();
  const send = (key, release) => sendLogs(url, [{ ...occurrence('fixed', key, Date.now() + 1), release }]);
  await send('first', '1.0');
  const page = await open(`${url}/groups/${idOf('fixed')}`);
  await page.getByRole('button', { name: 'in next release' }).click();
  await eventually(wholeStatusOf(page)).toBe('resolved in the next release');
  await send('straggler', '1.0');
  await eventually(() => page.locator('.figures dd').first().textContent()).toBe('2');
  expect(await wholeStatusOf(page)()).toBe('resolved in the next release');
  await send('again', '1.1');
  await eventually(wholeStatusOf(page)).toBe('regressed in production');
  expect(await page.locator('.figure-note').allTextContents()).toEqual(['release 1.1', 'release 1.0']);
});

test("a group is ignored until a count, or until a time in the reader's zone", async () => {
  const server = await ownServer();
  await sendLogs(server.url, [occurrence('noisy')]);
  const page = await open(`${server.url}/groups/${idOf('noisy')}`, { timezoneId: 'Asia/Tokyo' });
  await page.getByRole('button', { name: 'until…' }).click();
  await page.getByLabel('Open again').selectOption('No time limit');
  await page.getByLabel('more occurrences').fill('1');
  await page.keyboard.press('Enter');
  await eventually(wholeStatusOf(page)).toBe('ignored until it has 2 occurrences');
  await sendLogs(server.url, [occurrence('noisy', 'again', Date.now() + 1)]);
  await eventually(wholeStatusOf(page)).toBe('open');

  await page.keyboard.press('u');
  await page.getByLabel('Open again').selectOption('At a chosen time');
  await page.getByLabel('Date and time').fill('2099-03-04T09:30');
  await page.getByRole('dialog').getByRole('button', { name: 'Ignore' }).click();
  await eventually(wholeStatusOf(page)).toMatch(/^ignored until .*09:30$/);
  expect((await server.get(`/api/groups/${idOf('noisy')}`)).ignoredUntil).toBe('2099-03-04T00:30:00.000Z');
});

test('several groups are selected and triaged from the keyboard', async () => {
  const { url } = await ownServer();
  const now = Date.now();
  await sendLogs(
    url,
    ['a', 'b', 'c', 'd'].map((id, age) => occurrence(id, id, now - age * 1000)),
  );
  const page = await open(url);
  const said = () => page.getByRole('region', { name: 'Selection' }).getByRole('status').textContent();
  const press = async (keys, outcome) => {
    for (const key of keys) await page.keyboard.press(key);
    await eventually(said).toBe(outcome);
  };
  await eventually(titles(page)).toHaveLength(4);

  await press('jxjjx', '2 groups selected');
  await press('r', '2 groups resolved.');
  await eventually(titles(page)).toEqual(['b', 'd']);
  await press('a', '2 groups selected');
  await press(['Escape'], '');
  await press('a', '2 groups selected');
  await press('i', '2 groups ignored.');

  await page.getByRole('link', { name: 'All', exact: true }).click();
  await eventually(() => page.locator('.rows .badge').allTextContents()).toEqual([
    'resolved',
    'ignored',
    'resolved',
    'ignored',
  ]);
  await press('a', '4 groups selected');
  await press('o', '4 groups reopened.');
  await eventually(() => page.locator('.rows .badge').count()).toBe(0);
});
