import { describe, expect, test } from 'vitest';
import {
  accessibilityViolations,
  eventually,
  overflowsSideways,
  unfoldAll,
  useBrowser,
  useServer,
} from './browsing.ts';
import { CHECKOUT } from './checkout.ts';
import { sendDay } from './day.ts';

const open = useBrowser();
const server = useServer(sendDay);

// Each with the last thing that it loads.
const VIEWS = [
  ['the group list', '/', '.list-layout:has(.facets):has(.rows)'],
  ['the occurrence list', '/events?q=type:timeout', '.list-layout:has(.facets):has(.rows)'],
  ['a bad filter', '/?q=since:never', '.bad-query'],
  ['a search that finds nothing', '/?q=type:timeout+env:prod', '.remedies a'],
  ['a group', `/groups/${CHECKOUT.fingerprint}`, '.columns:has(.recent):has(.waterfall)'],
  ['an occurrence', `/events/${CHECKOUT.eventId}`, 'main:has(.primary):has(.waterfall)'],
  ['a trace', `/traces/${CHECKOUT.traceId}`, '.waterfall'],
];

describe.each([
  ['light', { colorScheme: 'light' }],
  ['dark', { colorScheme: 'dark' }],
  ['narrow', { viewport: { width: 320, height: 640 } }],
])('on a %s screen', (_, screen) => {
  test.each(VIEWS)('%s fits, and passes the accessibility check', async (_, path, loaded) => {
    const page = await open(server.url + path, screen);
    await page.locator(loaded).waitFor();
    await unfoldAll(page);
    expect(await overflowsSideways(page)).toBe(false);
    expect(await accessibilityViolations(page)).toEqual([]);
  });

  test('a selection and its question fit, and pass the accessibility check', async () => {
    const page = await open(server.url, screen);
    await page.getByRole('checkbox', { name: CHECKOUT.title }).check();
    expect(await overflowsSideways(page)).toBe(false);
    expect(await accessibilityViolations(page)).toEqual([]);
    await page.getByRole('button', { name: 'until…' }).click();
    await page.getByLabel('Open again').selectOption('At a chosen time');
    expect(await accessibilityViolations(page)).toEqual([]);
  });

  test('the help passes the accessibility check', async () => {
    const page = await open(server.url, screen);
    await page.getByRole('button', { name: 'Help' }).click();
    expect(await accessibilityViolations(page)).toEqual([]);
  });
});

test('the theme follows the system until it is switched, and the choice is remembered', async () => {
  const page = await open(server.url, { colorScheme: 'dark' });
  const isDark = async () =>
    Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor'))) < 128;
  expect(await isDark()).toBe(true);
  await page.getByRole('button', { name: 'Switch theme' }).click();
  expect(await isDark()).toBe(false);
  await page.reload();
  await eventually(isDark).toBe(false);
});
