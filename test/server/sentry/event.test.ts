import fc from 'fast-check';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { candidatesOf } from '../../../src/server/occurrence/candidate.ts';
import { decodeEvent } from '../../../src/server/sentry/event.ts';
import { startServer } from '../../support/server.ts';
import { log, logsRequest, newId } from '../records.ts';
import { exception, frame, sendEvent, sentryEvent } from './events.ts';

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

async function stored(fields, target = server) {
  const { id } = await (await sendEvent(target, sentryEvent(fields))).json();
  return target.get(`/api/events/${id}`);
}
const fingerprintsOf = (...events) => Promise.all(events.map(async (fields) => (await stored(fields)).fingerprint));

const TRACE = { trace_id: newId(), span_id: newId(8) };
const FULL = {
  timestamp: 1_764_547_200.25,
  level: 'warning',
  release: 'shop@1.4.2',
  environment: 'production',
  server_name: 'web-1',
  transaction: 'GET /carts/:id',
  contexts: { trace: TRACE, browser: { type: 'browser', name: 'Firefox' } },
  tags: { tenant: 'acme' },
  extra: { cart: { items: 3 } },
  user: { id: '42', username: 'ada' },
  request: {
    method: 'GET',
    url: 'https://shop.test/carts/9',
    query_string: 'page=2',
    headers: { Accept: 'text/html' },
  },
  breadcrumbs: { values: [{ timestamp: 1_764_547_199, category: 'fetch', data: { method: 'GET', url: '/prices' } }] },
  exception: {
    values: [
      exception('RangeError', 'no such row', [
        frame('query', { abs_path: '/srv/shop/node_modules/pg/client.js', in_app: false }),
      ]),
      exception('CartError', 'no total', [
        frame('?'),
        frame('total', { pre_context: ['{'], context_line: 'throw e;', vars: { sku: 'b-1', cart: { items: 3 } } }),
      ]),
    ],
  },
};

test('everything that helps to fix an error is kept, under the names that our SDK uses', async () => {
  expect(await stored(FULL)).toMatchObject({
    title: 'CartError: no total',
    time: '2025-12-01T00:00:00.250Z',
    severity: 'warn',
    service: 'shop',
    release: 'shop@1.4.2',
    environment: 'production',
    traceId: TRACE.trace_id,
    spanId: TRACE.span_id,
    untrusted: true,
    resource: { 'host.name': 'web-1' },
    attributes: {
      tenant: 'acme',
      'cart.items': 3,
      'browser.name': 'Firefox',
      'user.id': '42',
      'user.username': 'ada',
      'http.request.method': 'GET',
      'http.route': '/carts/:id',
      'url.path': '/carts/9',
      'url.query': 'page=2',
      'http.request.header.accept': ['text/html'],
    },
    breadcrumbs: [{ time: 1_764_547_199_000, category: 'fetch', level: 'info', message: 'GET /prices' }],
    chain: [
      {
        id: 'CartError',
        frames: [
          { function: 'total', source: { before: ['{'], line: 'throw e;' }, vars: { sku: 'b-1', cart: '{"items":3}' } },
          { file: '/srv/shop/src/cart.js', line: 7, column: 3, inApp: true },
        ],
      },
      { name: 'RangeError', id: 'RangeError', parent: 0, relation: 'cause', frames: [{ inApp: false, package: 'pg' }] },
    ],
  });
});

test('the other spellings of the same event give the same occurrence', async () => {
  const { eventId, ...expected } = await stored(FULL);
  const [cause, outer] = FULL.exception.values;
  const respelt = {
    ...FULL,
    event_id: crypto.randomUUID().toUpperCase(),
    timestamp: '2025-12-01T00:00:00.2500001',
    tags: [['tenant', 'acme'], null, []],
    user: { id: 42, username: 'ada' },
    request: { ...FULL.request, query_string: [['page', 2]], headers: [['Accept', 'text/html']] },
    breadcrumbs: [{ ...FULL.breadcrumbs.values[0], timestamp: '2025-12-01T00:59:59+01:00' }],
    exception: [null, cause, { ...outer, stacktrace: { frames: [null, ...outer.stacktrace.frames] } }],
    fingerprint: ['{{default}}'],
  };
  expect(await stored(respelt)).toEqual({ ...expected, eventId: respelt.event_id.toLowerCase().replaceAll('-', '') });
});

test('a transaction that only repeats the path is no route, and a system error has its code as its id', async () => {
  const contexts = { node_system_error: { code: 'ENOENT' } };
  const { id, attributes } = await stored({ request: FULL.request, transaction: 'GET /carts/9', contexts });
  expect([id, attributes['url.path'], attributes['http.route']]).toEqual(['ENOENT', '/carts/9', undefined]);
});

test('an error has one group, whether it came as frames or as text by OTLP', async () => {
  const stacktrace = `TypeError: no price 7
    at total (/srv/shop/src/cart.js:7:3)
    at main (/srv/shop/src/cart.js:7:3)`;
  const attributes = { 'exception.type': 'TypeError', 'exception.stacktrace': stacktrace };
  await server.post('/v1/logs', logsRequest(log({ attributes, resource: { 'service.name': 'by-otlp' } })));
  const [{ fingerprint }] = (await server.get('/api/groups', { q: 'service:by-otlp' })).groups;
  const elsewhere = { exception: [exception('TypeError', 'no price', [frame('refund')])] };
  const [same, other] = await fingerprintsOf({}, elsewhere);
  expect([same === fingerprint, other === fingerprint]).toEqual([true, false]);
});

test('a custom fingerprint joins groups, and with {{ default }} it splits them', async () => {
  const other = { exception: [exception('RangeError', 'too far')] };
  const [a, b, c, d, e, f, g] = await fingerprintsOf(
    { fingerprint: ['database', 123] },
    { fingerprint: ['database', '123'], ...other },
    { fingerprint: ['{{ default }}', 'acme'] },
    { fingerprint: ['{{ default }}', '{{ tags.tenant }}'], tags: { tenant: 'acme' } },
    { fingerprint: ['{{ default }}', 'acme'], ...other },
    { fingerprint: ['{{ default }}', 'globex'] },
    {},
  );
  expect([b, d]).toEqual([a, c]);
  expect(new Set([a, c, e, f, g]).size).toBe(5);
});

test('a message is grouped by its wording, and keeps the stack at which it was logged', async () => {
  const threads = [{ current: true, stacktrace: { frames: [frame('report')] } }];
  const logged = (message, name) => ({ exception: null, threads, logentry: { message, params: [name] } });
  const [a, b, c] = await fingerprintsOf(logged('%s left', 'ada'), logged('%s left', 'bob'), logged('%s came', 'ada'));
  expect([a === b, a === c]).toEqual([true, false]);
  expect(await stored(logged('%s left', 'ada'))).toMatchObject({
    title: 'ada left',
    chain: [{ frames: [{ function: 'report' }] }],
  });
  for (const fields of [{ message: 'hi' }, { logentry: 'hi' }, { message: { formatted: 'hi' } }]) {
    expect(await stored({ exception: null, level: 'info', ...fields })).toMatchObject({
      title: 'hi',
      severity: 'info',
    });
  }
});

test('an exception group becomes a tree, and ids that form a loop do no harm', async () => {
  const member = (name, exception_id, parent_id, source) => ({
    type: name,
    mechanism: { exception_id, parent_id, source },
  });
  const values = [
    member('Deep', 3, 1, '__context__'),
    member('Second', 2, 0, 'exceptions[1]'),
    member('First', 1, 0, 'exceptions[0]'),
    member('Group', 0, 3),
  ];
  const { chain } = await stored({ exception: { values } });
  expect(chain.map(({ name, parent, relation }) => [name, parent, relation])).toEqual([
    ['Group', undefined, undefined],
    ['First', 0, 'child'],
    ['Deep', 1, 'previous'],
    ['Second', 0, 'child'],
  ]);
});

const LEAKY = {
  logentry: { formatted: 'tried hunter2hunter2' },
  exception: [
    exception('Error', 'login to postgres://app:s3cr3t-one@db failed with hunter2hunter2', [
      frame('login', {
        abs_path: 'https://shop.test/reset?token=s3cr3t-two',
        context_line: "const apiKey = 's3cr3t-three';",
        vars: { password: "'hunter2hunter2'", options: { accessToken: 's3cr3t-four' } },
      }),
    ]),
  ],
  tags: [['api_key', 's3cr3t-five']],
  extra: { headers: [['X-Api-Key', 's3cr3t-six']], field: { name: 'password', value: 's3cr3t-seven' } },
  user: { id: '7', email: 's3cr3t@shop.test' },
  request: {
    url: 'https://app:s3cr3t-eight@shop.test/a?code=s3cr3t-nine',
    headers: { Authorization: 'Bearer s3cr3t-ten', Cookie: 'id=s3cr3t-eleven' },
    cookies: { id: 's3cr3t-twelve' },
    data: { password: 's3cr3t-thirteen' },
  },
  breadcrumbs: [{ message: 'password=s3cr3t-fourteen', data: { url: '/a?token=s3cr3t-fifteen' } }],
};

test('secrets are hidden on arrival, wherever they stand, unless the server is told not to', async () => {
  const occurrence = await stored(LEAKY);
  expect(JSON.stringify(occurrence)).not.toMatch(/s3cr3t|hunter2/);
  expect(occurrence.message).toBe('login to postgres://[redacted]@db failed with [redacted]');

  const trusting = await startServer({ args: ['--no-redact'] });
  onTestFinished(() => trusting.stop());
  expect((await stored(LEAKY, trusting)).attributes).toMatchObject({ api_key: 's3cr3t-five' });
});

test('any JSON in any field gives one occurrence', () => {
  const names =
    `event_id timestamp level platform release environment logger message logentry formatted params exception
    values type value mechanism exception_id parent_id source stacktrace frames function module abs_path lineno in_app vars
    context_line pre_context threads current tags extra contexts trace trace_id user id request url headers query_string
    data breadcrumbs fingerprint debug_meta images code_file sdk faultline.id __proto__ toString`.split(/\s+/);
  const { fields } = fc.letrec((tie) => ({
    fields: fc.dictionary(fc.constantFrom(...names), tie('value'), { maxKeys: 12 }),
    value: fc.oneof(
      { maxDepth: 3 },
      fc.jsonValue({ maxDepth: 1 }),
      tie('fields'),
      fc.array(tie('value'), { maxLength: 3 }),
    ),
  }));
  const paths = (value, path = []) =>
    typeof value === 'object'
      ? [path, ...Object.keys(value).flatMap((key) => paths(value[key], [...path, key]))]
      : [path];
  const damaged = fc
    .tuple(fc.constantFrom(...paths(FULL).slice(1)), fc.jsonValue({ maxDepth: 2 }))
    .map(([path, value]) => {
      const event = structuredClone(FULL);
      path.slice(0, -1).reduce((parent, key) => parent[key], event)[path.at(-1)] = value;
      return event;
    });
  const property = fc.property(fc.oneof(fields, damaged), (event) => {
    const { eventId, record, rule } = decodeEvent(JSON.parse(JSON.stringify(event)), 'shop');
    const [{ occurrence }, ...others] = candidatesOf({ logs: [record], spans: [] }, Date.now());
    expect([occurrence.eventId, occurrence.service, others]).toEqual([eventId, 'shop', []]);
    expect(rule?.(occurrence) ?? occurrence.fingerprint).not.toBe('');
  });
  fc.assert(property, { seed: 17, numRuns: 500 });
});

test('nesting without end is cut off', async () => {
  const deep = `${'['.repeat(100_000)}${']'.repeat(100_000)}`;
  const body = `{"message":"deep","extra":{"a":${deep},"password":${deep}},"fingerprint":${deep}}`;
  const { id } = await (await server.post('/api/1/store/?sentry_key=shop', body)).json();
  expect((await server.get(`/api/events/${id}`)).attributes.a).toContain('[too deep]');
});

test('an event that is dated ahead gets the time of its arrival', async () => {
  const { time } = await stored({ timestamp: Date.now() / 1000 + 80_000 });
  expect(Date.parse(time)).toBeLessThanOrEqual(Date.now());
});
