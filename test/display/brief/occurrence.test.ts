import { expect, test } from 'vitest';
import { BUDGET, fit } from '../../../src/display/brief/budget.ts';
import { occurrenceBrief } from '../../../src/display/brief/occurrence.ts';
import { breadcrumb, filledWith, frame, occurrence } from './subject.ts';

const briefOf = (fields, { budget = BUDGET.usual, ...more } = {}) =>
  fit(occurrenceBrief({ occurrence: occurrence(fields), ...more }), budget);
const many = (length, make) => Array.from({ length }, (_, index) => make(index));

test('variables stand under their frame, and the request, user, breadcrumbs and group follow', () => {
  const source = { before: ['  const coupon = coupons[code];'], line: '  return coupon.percent;', after: ['}'] };
  const frames = [frame('discount', { source, vars: { code: "'X'", coupon: 'undefined' } })];
  const attributes = {
    'user.plan': 'pro',
    'user.id': '42',
    'url.path': '/carts/7',
    'http.route': '/carts/:id',
    'http.request.method': 'POST',
    'http.request.header.accept': ['*/*'],
    'faultline.has_vars': true,
  };
  const breadcrumbs = [
    breadcrumb(-1500, 'SELECT ?', { category: 'query', data: { duration_ms: 3 } }),
    breadcrumb(-2, 'no coupon', { level: 'warn' }),
  ];
  const text = briefOf(
    { chain: [{ name: 'TypeError', message: 'no percent', frames }], attributes, breadcrumbs },
    {
      group: { status: 'resolved', nextRelease: true, count: 9, users: 3, lastRelease: '2.0' },
      trace: { events: [occurrence(), occurrence({ eventId: 'e2', service: 'web', untrusted: true })] },
    },
  );
  expect(text.slice(text.indexOf('TypeError'))).toBe(`TypeError: no percent
    at discount (orders.js:4)
       |   const coupon = coupons[code];
       >   return coupon.percent;
       | }
       code    = 'X'
       coupon  = undefined

Request
  method  POST
  route   /carts/:id
  path    /carts/7
  headers
    accept  */*

User
  id    42
  plan  pro

Breadcrumbs, oldest first
  -1.5 s  info  query  SELECT ? duration_ms=3
  -2 ms   warn  app    no coupon

Other errors in this trace
  e2  2026-01-02T03:04:05.000Z  web (public key)  order failed

Group
  status        resolved in the next release
  occurrences   9
  users         3
  last release  2.0`);
});

test('a tight budget keeps the throw site, the root cause and the last breadcrumb, and says what it left out', () => {
  const frames = [...many(30, () => frame('inLibrary', { inApp: false })), ...many(30, (n) => frame(`own${n}`))];
  const chain = many(40, (n) => ({
    name: `Layer${n}`,
    message: 'x'.repeat(5000),
    frames,
    ...(n && { parent: n - 1, relation: 'cause' }),
  }));
  const breadcrumbs = many(100, (n) => breadcrumb(n - 100, `step ${n}`));
  const text = briefOf({ chain, breadcrumbs }, { budget: 2000 });
  expect(text.length).toBeLessThanOrEqual(2000);
  for (const part of ['Layer0: x', 'at own0 ', 'Caused by: Layer39', 'step 99', 'sizes']) expect(text).toContain(part);
  for (const what of ['more frames', 'more errors', 'earlier breadcrumbs'])
    expect(text).toMatch(new RegExp(`\\d+ ${what}`));
});

test('every part is still there when all of them are too long', () => {
  const text = fit(occurrenceBrief(filledWith('long '.repeat(60), 12)), BUDGET.usual);
  expect(text.length).toBeLessThanOrEqual(BUDGET.usual);
  expect(text.match(/^(Request|User|Breadcrumbs|Attributes|Context|Other errors|Group)\b/gm)).toHaveLength(7);
});

test.each([
  ['process.hang', { 'hang.blocked_ms': 5200 }, /stopped answering\n.*No stack could be taken.*\n.*at least {2}5\.2 s/],
  ['process.killed', { 'process.uptime': 7200 }, /was killed\n.*there is no stack.*\n {2}Uptime {2}2 h/],
  ['process.out_of_memory', { 'heap.limit_bytes': 2 ** 29 }, /out of memory\n.*\n {2}Heap limit {2}512 MB/],
  ['http.server_error', {}, /failed without an error\n.*recordError/],
])('%s is explained, though it has no frames', (id, attributes, explanation) => {
  expect(briefOf({ id, attributes, chain: [{ name: 'Fault', message: 'gone', frames: [] }] })).toMatch(explanation);
});

test('a cause is shown with its code', () => {
  const cause = { name: 'DatabaseError', id: '23505', message: 'duplicate', parent: 0, relation: 'cause', frames: [] };
  expect(briefOf({ chain: [occurrence().chain[0], cause] })).toContain('Caused by: DatabaseError [23505]: duplicate');
});

test('an error that is only a log line names its logger', () => {
  const text = briefOf({ attributes: { 'otel.scope.name': 'billing.export' } });
  expect(text).toMatch(/^ {2}logger +billing\.export$/m);
  expect(text).not.toContain('Attributes');
});
