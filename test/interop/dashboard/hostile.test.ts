import { expect, test } from 'vitest';
import { eventually, overflowsSideways, titles, unfoldAll, useBrowser, useServer } from './browsing.ts';
import { failure, idOf, recorded, sendLogs, sendSpans } from './otlp.ts';

const MARKUP = `<img src=x onerror=alert(1)><script>alert("2")</script>'\\&amp;`;
const SCRIPT_URL = 'javascript:alert(3)';
const UNBROKEN = 'W'.repeat(3000);
const [eventId, traceId, spanId] = [idOf('hostile'), idOf('hostile trace'), idOf('hostile span', 16)];

const open = useBrowser();
const server = useServer(async (url) => {
  const frame = { function: MARKUP, file: SCRIPT_URL, line: 1, inApp: true };
  const attributes = { note: MARKUP, link: SCRIPT_URL, [MARKUP]: 'key', long: UNBROKEN };
  const context = { 'user.id': MARKUP, 'http.route': SCRIPT_URL, 'url.path': UNBROKEN, '': 'no key' };
  const breadcrumbs = [MARKUP, UNBROKEN].map((text) => ({ category: text, message: text, data: { [text]: text } }));
  const origin = { service: MARKUP, environment: MARKUP, release: MARKUP, traceId, spanId };
  const chain = [
    failure(MARKUP, MARKUP, MARKUP, `${MARKUP} \u202e${UNBROKEN}`, {
      attributes,
      frames: [
        {
          ...frame,
          vars: { [MARKUP]: UNBROKEN, [UNBROKEN]: MARKUP },
          source: { before: [UNBROKEN], line: MARKUP, after: [] },
        },
        { ...frame, inApp: false, package: MARKUP },
      ],
    }),
    failure(UNBROKEN, MARKUP, MARKUP, MARKUP, { parent: 0, relation: 'cause', cycles: [0] }),
  ];
  await sendLogs(url, [
    recorded('hostile', chain, { ...origin, attributes: { ...attributes, ...context }, breadcrumbs }),
    { ...origin, severity: 9, body: MARKUP },
  ]);
  // This span is its own parent.
  const span = { ...origin, parentSpanId: spanId, name: MARKUP, start: Date.now(), ms: 0, failure: MARKUP, attributes };
  await sendSpans(url, [span]);
});

test.each([
  ['the group list', '/', '.list-layout:has(.facets):has(.rows)'],
  ['the occurrence list', '/events', '.list-layout:has(.facets):has(.rows)'],
  ['a refused query', `/?q=${encodeURIComponent(`since:never ${MARKUP}`)}`, '.bad-query'],
  ['a group', `/groups/${idOf(MARKUP)}`, '.columns:has(.recent):has(.span)'],
  ['an occurrence', `/events/${eventId}`, '.span'],
  ['a trace', `/traces/${traceId}`, '.span'],
])('received text stays text in %s, and does not break the layout', async (_, path, loaded) => {
  const page = await open(server.url + path, { viewport: { width: 400, height: 800 } });
  await page.locator(loaded).waitFor();
  await unfoldAll(page);

  expect(await page.getByRole('main').textContent()).toContain(MARKUP);
  expect(await page.locator('main :is(img, script, [style], a:not([href^="/"]))').count()).toBe(0);
  expect(await overflowsSideways(page)).toBe(false);
});

test('a value full of quotes and markup can be searched for by its link', async () => {
  const page = await open(`${server.url}/events/${eventId}`);
  await page.getByRole('region', { name: 'Attributes' }).getByRole('link', { name: MARKUP }).click();
  await eventually(titles(page)).toHaveLength(1);
});

test('the policy stops an inline script, should one ever get into the page', async () => {
  const page = await open(server.url);
  // This violation is the wanted result, so it must not count as a problem.
  page.removeAllListeners('console');
  const refused = await page.evaluate(`new Promise((resolve) => {
    addEventListener('securitypolicyviolation', (event) => resolve(event.effectiveDirective));
    window.ran = () => resolve('the script ran');
    document.body.append(Object.assign(document.createElement('script'), { textContent: 'ran()' }));
  })`);
  expect(refused).toBe('script-src-elem');
});
