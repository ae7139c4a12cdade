import { expect, test } from 'vitest';
import { isSameBug } from '../../../src/server/grouping/same-bug.ts';
import { candidatesOf } from '../../../src/server/occurrence/candidate.ts';
import { fault, log, newId, span } from '../records.ts';

const candidates = (logs, spans = []) => [...candidatesOf({ logs, spans }, Date.now())];
const candidateOf = (record) => candidates([record])[0];
const faultWith = (attributes) => candidateOf(log({ attributes: { ...fault().attributes, ...attributes } }));
const exception = (type, message, stacktrace) => ({
  ...(type && { 'exception.type': type }),
  'exception.message': message,
  ...(stacktrace && { 'exception.stacktrace': stacktrace }),
});
const spanWith = (attributes, fields) =>
  span({ events: [{ name: 'exception', timeNanos: '0', attributes }], ...fields });

test('the request and the user survive however many attributes the error has', () => {
  const many = Array.from({ length: 900 }, (_, number) => [`faultline.attr.k${number}`, 'v'.repeat(900 - number)]);
  const context = { 'user.id': '42', 'http.route': '/users/:id', 'url.path': `/users/${'4'.repeat(300)}` };
  expect(faultWith({ ...Object.fromEntries(many), ...context }).occurrence.attributes).toMatchObject(context);
});

test('a count that no SDK would claim is not taken', () => {
  expect([1e7, 1e12].map((count) => faultWith({ 'faultline.count': count }).occurrence.count)).toEqual([1e7, 1]);
});

test.each(['.', '..'])('the fingerprint %s is replaced by one that a URL can hold', (fingerprint) => {
  expect(faultWith({ 'faultline.fingerprint': fingerprint })).toMatchObject({
    occurrence: { fingerprint: expect.stringMatching(/^[\da-f]{16}$/) },
    previousFingerprint: fingerprint,
  });
});

test('a previous fingerprint is the stated one, or the one that release 0.1 gave the same record', () => {
  expect(faultWith({ 'faultline.previous_fingerprint': 'old' }).previousFingerprint).toBe('old');
  expect(faultWith({}).previousFingerprint).toBeUndefined();
  expect(candidateOf(log({ body: 'user 42 not found' })).previousFingerprint).toBeUndefined();
});

test('one line from two loggers is two groups, which name their loggers and were one before', () => {
  const [one, other] = ['cart', 'mail'].map((scopeName) => candidateOf(log({ body: 'request failed', scopeName })));
  expect(one.occurrence.fingerprint).not.toBe(other.occurrence.fingerprint);
  expect(one.occurrence.attributes).toEqual({ 'otel.scope.name': 'cart' });
  expect(one.previousFingerprint).toBe(candidateOf(log({ body: 'request failed' })).occurrence.fingerprint);
});

test.each([
  [
    `  + Exception Group Traceback (most recent call last):
  |   File "/srv/a.py", line 4, in main
  | ExceptionGroup: unhandled errors in a TaskGroup (1 sub-exception)
  +-+---------------- 1 ----------------
    | Traceback (most recent call last):
    |   File "/srv/a.py", line 9, in load
    | KeyError: 'cart'
    +------------------------------------`,
    "KeyError: 'cart'",
  ],
  [
    `System.AggregateException: One or more errors occurred. (no cart)
 ---> System.InvalidOperationException: no cart
   at Shop.Cart.Load() in /src/Cart.cs:line 4
   --- End of inner exception stack trace ---
   at Shop.Program.Main() in /src/Program.cs:line 9`,
    'System.InvalidOperationException: no cart',
  ],
  [
    `AggregateError: All promises were rejected
    at main (/srv/a.js:9:1) {
  [errors]: [
    RangeError: no cart
        at load (/srv/a.js:4:9)
  ]
}`,
    'RangeError: no cart',
  ],
])('a group with one member is titled by that member (%#)', (stacktrace, title) => {
  expect(candidateOf(log({ attributes: { 'exception.stacktrace': stacktrace } })).occurrence.title).toBe(title);
});

test.each([
  ['KeyError', "'key1'", 'key1'],
  ['FileNotFoundError', "[Errno 2] No such file or directory: 'a'", '2'],
])("Python's span event and log record of one %s are a pair", (type, onSpan, inLog) => {
  const stack = `Traceback (most recent call last):\n  File "/srv/a.py", line 4, in load\n${type}: ${onSpan}`;
  const ids = { traceId: newId(), spanId: newId(8) };
  const record = log({ ...ids, attributes: exception(type, inLog, stack) });
  const [one, other] = candidates([record], [spanWith(exception(type, onSpan, stack), ids)]);
  expect(one.pairKey).toBe(other.pairKey);
});

test("other instrumentations' reports of a failure have its keys, in its trace and service only", () => {
  const traceId = newId();
  const causes = ['Connection terminated unexpectedly'];
  const own = candidateOf(fault({ traceId, id: '23505', message: 'login failed: password=[REDACTED]', causes }));
  const isCopy = ({ failureKeys }) => failureKeys().some((key) => own.failureKeys().includes(key));
  const onSpan = (attributes, fields) => candidates([], [spanWith(attributes, { traceId, ...fields })])[0];
  const ofPg = (code) => exception('', `PostgreSQL error of type 'error' occurred (code: ${code})`);
  const copies = [
    onSpan(exception('Error', 'login failed: password=hunter2')),
    onSpan(exception('Error', causes[0])),
    onSpan(ofPg('23505')),
    onSpan(ofPg('UNKNOWN'), { statusMessage: causes[0] }),
    candidateOf(log({ traceId, body: 'request errored', attributes: { 'err.message': causes[0] } })),
  ];
  const others = [
    onSpan(exception('Error', 'disk is full')),
    onSpan(ofPg('42601')),
    onSpan(ofPg('23505'), { traceId: newId() }),
    onSpan(ofPg('23505'), { resource: { 'service.name': 'mail' } }),
  ];
  expect([copies.map(isCopy), others.map(isCopy)]).toEqual([Array(5).fill(true), Array(4).fill(false)]);
});

test('a span event is no occurrence if the SDK has counted its error without a record', () => {
  const traceId = newId();
  const events = ['TypeError', 'RangeError'].map((type) => spanWith(exception(type, 'x'), { traceId }));
  const marked = span({ traceId, attributes: { 'faultline.suppressed': 'TypeError' } });
  expect(candidates([], [...events, marked])).toMatchObject([{ occurrence: { id: 'RangeError' } }]);
});

test('of the inline handlers that release 0.1 merged, each is the same bug only as itself', () => {
  const inHandler = (path, code, line) => {
    const source = { before: ['});', `app.get('${path}', (req) => {`], line: `  ${code};`, after: ['});'] };
    const frames = [{ file: '/srv/a.js', line, column: 12, inApp: true, source }];
    return { name: 'TypeError', chain: [{ name: 'TypeError', id: 'TypeError', message: 'x', frames }] };
  };
  const stored = inHandler('/a', 'req.user.id', 4);
  const fresh = [
    inHandler('/a', 'req.user.id', 40),
    inHandler('/a', 'req.cart.id', 4),
    inHandler('/b', 'req.user.id', 8),
  ];
  expect(fresh.map((each) => isSameBug(each, stored))).toEqual([true, false, false]);
});

test.each([
  ['LoadComponents.loadRouteModule', 'Cannot find module', 0],
  ['BaseServer.handleRequest', 'An error occurred in the Server Components render. The message is omitted.', 0],
  ['BaseServer.handleRequest', 'Cannot find module', 1],
])('on a Next.js span of type %s, "%s" makes %i occurrences', (type, message, count) => {
  const attributes = { 'next.span_type': type };
  expect(candidates([], [spanWith(exception('Error', message), { attributes })])).toHaveLength(count);
});

test("the release and environment on a record of our SDK win over its resource's", () => {
  const stated = { 'service.version': '2.0', 'deployment.environment.name': 'staging' };
  expect(faultWith(stated).occurrence).toMatchObject({ service: 'shop', release: '2.0', environment: 'staging' });
  expect(candidateOf(log({ attributes: stated })).occurrence.release).toBeUndefined();
});

test('local variables and breadcrumbs are kept, and an occurrence that has variables can be searched for', () => {
  const breadcrumbs = [{ time: 1, category: 'http', level: 'info', message: 'GET /' }];
  const errors = [{ name: 'Error', frames: [{ file: 'a.js', inApp: true, vars: { id: '4' } }] }];
  const { occurrence } = faultWith({
    'faultline.chain': JSON.stringify({ version: 1, errors }),
    'faultline.breadcrumbs': JSON.stringify({ version: 1, breadcrumbs }),
  });
  expect(occurrence).toMatchObject({ breadcrumbs, chain: errors, attributes: { 'faultline.has_vars': true } });
});
