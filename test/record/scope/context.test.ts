import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { addBreadcrumb, recordError, setAttributes, setUser, withSpan } from '../../../src/index.ts';
import { createScope, processScope, runInScope } from '../../../src/record/scope/scope.ts';
import { captureWarnings, collect, registerTelemetry } from '../../support/telemetry.ts';

const inRequest = (fn, request = {}) =>
  runInScope(createScope({ method: 'GET', url: '/', headers: {}, route: () => undefined, ...request }), fn);
const fail = () => recordError(new Error('boom'));
const messages = ({ breadcrumbs = [] }) => breadcrumbs.map(({ message }) => message);
const resetProcessScope = () => onTestFinished(() => void Object.assign(processScope(), createScope()));

// First, because the timer that an earlier test starts would be a real one.
test("a scope that lives long lets go of the app's objects, and keeps what they said", async () => {
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const snapshots = collect();
  resetProcessScope();
  const reference = (() => {
    const data = { rows: 3, password: 'hunter2-hunter2' };
    addBreadcrumb({ message: 'loaded', data });
    return new WeakRef(data);
  })();
  vi.advanceTimersByTime(10_000);
  await new Promise(setImmediate);
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  fail();

  expect(reference.deref()).toBeUndefined();
  expect(snapshots[0].breadcrumbs).toMatchObject([{ message: 'loaded', data: { rows: 3, password: '[redacted]' } }]);
});

test('the log record has the request, the user and the breadcrumbs under their standard names', () => {
  collect();
  const { logs } = registerTelemetry();
  const headers = {
    cookie: 'sid=1',
    authorization: 'Bearer abc',
    'user-agent': 'curl',
    referer: 'https://shop.test/reset?t=abc',
  };
  inRequest(
    () => {
      setUser({ id: 42, plan: 'pro' });
      setAttributes({ tenant: 'acme' });
      addBreadcrumb({ message: 'paid', category: 'cart', level: 'warn', data: { total: 3 } });
      fail();
    },
    { method: 'POST', url: '/users/7?next=/a?b&token=abcdef123456', headers, route: () => '/users/:id' },
  );

  const { attributes } = logs()[0];
  expect(attributes).toMatchObject({
    'user.id': '42',
    'user.plan': 'pro',
    'faultline.attr.tenant': 'acme',
    'http.request.method': 'POST',
    'http.route': '/users/:id',
    'url.path': '/users/7',
    'url.query': 'next=/a?b&token=[redacted]',
  });
  expect(Object.entries(attributes).filter(([key]) => key.startsWith('http.request.header.'))).toEqual([
    ['http.request.header.user-agent', ['curl']],
    ['http.request.header.referer', ['https://shop.test/reset']],
  ]);
  expect(JSON.parse(attributes['faultline.breadcrumbs'])).toEqual({
    version: 1,
    breadcrumbs: [{ time: expect.any(Number), category: 'cart', level: 'warn', message: 'paid', data: { total: 3 } }],
  });
});

test('each outermost withSpan is a job of its own, and an inner one belongs to it', async () => {
  const snapshots = collect();
  const job = (id) =>
    withSpan('job', async () => {
      await withSpan('step', async () => {
        setUser({ id });
        await new Promise(setImmediate);
        addBreadcrumb({ message: `step ${id}` });
      });
      throw new Error('boom');
    });
  await Promise.allSettled([job('a'), job('b')]);
  fail();

  expect(snapshots.map((snapshot) => [snapshot.user?.id, messages(snapshot)])).toEqual([
    ['a', ['step a']],
    ['b', ['step b']],
    [undefined, []],
  ]);
});

test('a withSpan starts a new job after the outer job has ended, or when it is a root', async () => {
  const snapshots = collect();
  await new Promise((resolve) => {
    withSpan('subscribe', () => {
      setUser({ id: 'subscriber' });
      setImmediate(() => resolve(withSpan('message', fail)));
      withSpan('root', { root: true }, fail);
    });
  });

  expect(snapshots.map(({ user }) => user)).toEqual([undefined, undefined]);
});

test('the process gives its attributes to all, its user to jobs, and its breadcrumbs to nobody', () => {
  const snapshots = collect();
  resetProcessScope();
  setUser({ id: 'operator' });
  setAttributes({ region: 'eu', tier: 'process' });
  addBreadcrumb({ message: 'booted' });
  fail();
  withSpan('job', fail);
  inRequest(() => {
    setAttributes({ tier: 'request' });
    fail();
  });
  withSpan('anonymous job', () => {
    setUser(null);
    fail();
  });

  expect(snapshots.map((snapshot) => [snapshot.user?.id, snapshot.attributes, messages(snapshot)])).toEqual([
    ['operator', { region: 'eu', tier: 'process' }, ['booted']],
    ['operator', { region: 'eu', tier: 'process' }, []],
    [undefined, { region: 'eu', tier: 'request' }, []],
    [undefined, { region: 'eu', tier: 'process' }, []],
  ]);
});

test("an error's own attributes win, and undefined removes one of the scope's", () => {
  const snapshots = collect();
  inRequest(() => {
    setAttributes({ a: 1, b: 1, c: 1 });
    setAttributes({ c: undefined });
    recordError(new Error('boom'), { attributes: { a: 2 } });
  });

  expect(snapshots[0].attributes).toEqual({ a: 2, b: 1 });
});

test('the latest 50 breadcrumbs are kept, and are read only when an error is exported', () => {
  const snapshots = collect();
  const read = vi.fn(() => 'late');
  inRequest(() => {
    for (let step = 0; step < 120; step++) {
      addBreadcrumb({
        message: String(step),
        data: Object.defineProperty({}, 'state', { get: read, enumerable: true }),
      });
    }
    expect(read).not.toHaveBeenCalled();
    fail();
  });

  expect(messages(snapshots[0])).toEqual(Array.from({ length: 50 }, (_, index) => String(70 + index)));
  expect(snapshots[0].breadcrumbs[0].data).toEqual({ state: 'late' });
});

test('a secret of one part is hidden in all, and beforeSend sees and edits the context', () => {
  const snapshots = collect({
    beforeSend: (snapshot) => ({ ...snapshot, user: { id: `hash of ${snapshot.user.id}` } }),
  });
  inRequest(() => {
    setUser({ id: 1, apiKey: 'first-s3cret' });
    addBreadcrumb({ message: 'tried first-s3cret and second-s3cret', data: { note: 'second-s3cret' } });
    recordError(new Error('refused first-s3cret'), { attributes: { password: 'second-s3cret' } });
  });

  // The source lines of this test hold the secrets too, and are cleaned like the rest.
  expect(JSON.stringify(snapshots)).not.toMatch(/(first|second)-s3cret/);
  expect(snapshots[0].user).toEqual({ id: 'hash of 1' });
});

test('the id of a user may be a getter of its class, an object with a text form, or all that is given', () => {
  const snapshots = collect();
  class Model {
    get id() {
      return 7n;
    }
  }
  for (const user of [new Model(), { id: { toString: () => '65a1' } }, 'ann', 0]) {
    inRequest(() => {
      setUser(user);
      fail();
    });
  }

  expect(snapshots.map(({ user }) => user.id)).toEqual(['7', '65a1', 'ann', '0']);
});

test('any value is safe to give, and the error still arrives within bounds', () => {
  const snapshots = collect({ rateLimit: false });
  const warnings = captureWarnings();
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  const circular = {};
  circular.self = circular;
  const refuse = () => {
    throw new Error('no');
  };
  const values = [
    ...[undefined, null, true, Number.NaN, 1n, Symbol('s'), 'x'.repeat(1e6), refuse, Buffer.alloc(1e6), new Array(1e6)],
    ...[revoked.proxy, circular, Object.create(null), JSON.parse('{"__proto__":{"polluted":1}}'), { toJSON: refuse }],
    new Proxy({}, { get: refuse, ownKeys: refuse, getPrototypeOf: refuse }),
    Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`key${index}`, 'word '.repeat(1000)])),
  ];
  for (const value of values) {
    inRequest(() => {
      setUser({ id: value });
      fail();
      setUser(value);
      setAttributes(value);
      setAttributes({ value });
      addBreadcrumb(value);
      addBreadcrumb({ message: value, category: value, level: value, data: value });
      fail();
    });
  }

  expect(snapshots).toHaveLength(2 * values.length);
  for (const snapshot of snapshots) expect(JSON.stringify(snapshot).length).toBeLessThan(150_000);
  expect({}.polluted).toBeUndefined();
  expect(warnings).toEqual([
    expect.stringMatching(/setAttributes\(\) must be an object, but its type is undefined/),
    expect.stringMatching(/setUser\(\) must be an object/),
    expect.stringMatching(/setAttributes\(\) keeps 64 keys/),
  ]);
});
