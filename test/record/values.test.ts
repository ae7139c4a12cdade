import { EventEmitter } from 'node:events';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { beforeEach, expect, test } from 'vitest';
import { defineError, Fault, recordError, stats, wrap } from '../../src/index.ts';
import { LIMITS } from '../../src/record/snapshot/limits.ts';
import { captureWarnings, collect } from '../support/telemetry.ts';

let snapshots = [];
beforeEach(() => {
  snapshots = collect({ rateLimit: false });
});

function snap(value, options) {
  const eventId = recordError(value, options);
  expect(snapshots.at(-1).eventId).toBe(eventId);
  return snapshots.at(-1);
}

const fails = () => {
  throw new Error('no access');
};

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

test.each([
  [{ name: 'ApiError', message: 'bad gateway' }, 'ApiError', 'bad gateway'],
  [null, 'NonError', 'null'],
  [undefined, 'NonError', 'undefined'],
  [42, 'NonError', '42'],
  [10n ** 30n, 'NonError', '1000000000000000000000000000000'],
  [Symbol('stop'), 'NonError', 'Symbol(stop)'],
  ['plain text', 'NonError', 'plain text'],
  [{ status: 502 }, 'NonError', '{"status":502}'],
  [Object.create(null), 'NonError', '{}'],
  [new Response('', { status: 503 }), 'Response', '{"status":503}'],
  [new Map([['retry', 2]]), 'Map', '{"retry":2}'],
  [new Date(0), 'Date', '1970-01-01T00:00:00.000Z'],
  [Object('boxed'), 'String', 'boxed'],
  [fails, 'NonError', '[Function fails]'],
])('a value that is no error gets readable text and a synthetic stack (%#)', (value, name, message) => {
  const snapshot = snap(value);
  expect(snapshot).toMatchObject({ name, message, errors: [{ synthetic: true }] });
  expect(snapshot.errors[0].frames[0].function).toBe('snap');
});

test('a foreign error goes by its code, else by its class, in any realm', () => {
  class QuotaError extends Error {}
  expect(snap(new QuotaError('full'))).toMatchObject({ id: 'QuotaError', name: 'QuotaError', type: 'unknown' });
  expect(snap(Object.assign(new Error('gone'), { code: 'ENOENT' }))).toMatchObject({ id: 'ENOENT', name: 'Error' });
  expect(snap(new DOMException('slow', 'TimeoutError'))).toMatchObject({ id: 'TimeoutError', type: 'timeout' });
  expect(snap(runInNewContext('new RangeError("far")')).errors[0]).not.toHaveProperty('synthetic');
});

test('a definition that is thrown without new is reported as that mistake', () => {
  const snapshot = snap(defineError('cart.empty'));
  expect([snapshot.id, snapshot.message]).toEqual(['cart.empty', expect.stringContaining('without "new"')]);
});

test('an aggregate without a message takes that of its children, and all of them are exported', () => {
  const children = [new Error('connect ECONNREFUSED ::1:9'), new Error('connect ECONNREFUSED 127.0.0.1:9')];
  const { errors, stack } = snap(new TypeError('fetch failed', { cause: new AggregateError(children) }));
  expect(errors.map(({ parent, relation, message }) => [parent, relation, message])).toEqual([
    [undefined, undefined, 'fetch failed'],
    [0, 'cause', 'connect ECONNREFUSED ::1:9; connect ECONNREFUSED 127.0.0.1:9'],
    [1, 'child', children[0].message],
    [1, 'child', children[1].message],
  ]);
  expect(stack).toContain('\n  Includes: Error: connect ECONNREFUSED 127.0.0.1:9\n      at ');
});

test('both failures of a using block are exported', () => {
  const both = { name: 'SuppressedError', error: new Error('close failed'), suppressed: new Error('write failed') };
  const { errors, attributes } = snap(Object.assign(new Error('suppressed'), both));
  expect(errors.slice(1).map(({ relation, message }) => [relation, message])).toEqual([
    ['previous', 'write failed'],
    ['cause', 'close failed'],
  ]);
  expect(attributes).toEqual({});
});

test('the value is left as it was, and a frozen one is recorded', () => {
  const error = Object.assign(new Error('cold'), { password: 'hunter2' });
  const before = Object.getOwnPropertyDescriptors(error);
  snap(error);
  expect(Object.getOwnPropertyDescriptors(error)).toEqual(before);
  expect(snap(Object.freeze(error)).message).toBe('cold');
});

test('each property is read once', () => {
  const reads = [];
  const target = Object.assign(new Error('once', { cause: 'why' }), { code: 'E_ONCE', detail: 1 });
  const get = (_target, key) => reads.push(key) && target[key];
  snap(new Proxy(target, { get }));
  const named = reads.filter((key) => typeof key === 'string');
  expect(named).toEqual([...new Set(named)]);
});

test('a getter that throws and a revoked proxy leave a placeholder for that part', () => {
  const error = Object.defineProperties(new Error('kept', { cause: revoked() }), {
    broken: { get: fails, enumerable: true },
    gone: { value: revoked(), enumerable: true },
  });
  expect(snap(error)).toMatchObject({
    message: 'kept',
    attributes: { broken: '[unreadable]', gone: '[unreadable]' },
  });
  expect(snap(revoked()).message).toBe('[unreadable]');
  expect(snap(new Proxy({}, { get: fails, ownKeys: fails, getPrototypeOf: fails })).message).toBe('[unreadable]');
});

test("two errors that are each other's cause appear once each, with the cycle marked", () => {
  const first = new Error('first');
  first.cause = new Error('second', { cause: first });
  const { errors, stack } = snap(first);
  expect(errors.map(({ message, cycles }) => [message, cycles])).toEqual([
    ['first', undefined],
    ['second', [0]],
  ]);
  expect(stack).toContain('[circular: Error]');
});

test('an over-long chain keeps its root cause and says how much is missing', () => {
  let error = new Error('the root');
  for (let depth = 1; depth < 10_000; depth++) error = { message: `level ${depth}`, cause: error };
  const { errors } = snap(error);
  expect(errors).toHaveLength(LIMITS.causes);
  expect(errors.at(-1).message).toBe('the root');
  expect(errors.at(-2).omittedErrors).toBe(10_000 - LIMITS.causes);
});

test('causes and children that are made up without end stop at the limits', () => {
  const endless = () => ({
    name: 'AggregateError',
    get cause() {
      return endless();
    },
    get errors() {
      return [endless(), endless()];
    },
  });
  expect(snap(endless()).errors.length).toBeLessThanOrEqual(LIMITS.errors);
});

test('a message that is a vast object is not walked to its end', () => {
  let doubling = {};
  for (let depth = 0; depth < 60; depth++) doubling = { left: doubling, right: doubling };
  expect(snap({ message: doubling }).message).toMatch(/^\{"left":.{150,}…$/);
});

test('too many children, attributes, items and characters are cut with a mark', () => {
  const wide = Object.fromEntries(Array.from({ length: 200 }, (_item, index) => [`key${index}`, index]));
  const error = new AggregateError(Array(1e6).fill('x'), 'long '.repeat(2e6));
  const snapshot = snap(Object.assign(error, { list: new Array(2 ** 32 - 1), ...wide }));
  expect(snapshot.message).toMatch(/… \[\d+ more characters\]$/);
  expect(snapshot.errors[0].omittedErrors + snapshot.errors.length - 1).toBe(1e6);
  expect(snapshot.attributes.list.at(-1)).toMatch(/more items/);
  expect(snapshot.attributes._omitted).toBe(201 - LIMITS.attributes);
  expect(JSON.stringify(snapshot).length).toBeLessThan(100_000);
});

test('fields of unusual types stay exact and readable', () => {
  const loop = {};
  loop.self = loop;
  const fields = {
    big: 2n ** 64n,
    nan: Number.NaN,
    nothing: null,
    date: new Date(0),
    badDate: new Date(Number.NaN),
    pattern: /a+/g,
    symbol: Symbol('s'),
    url: new URL('https://shop.test/a?b=1'),
    bytes: Buffer.from('secret bytes'),
    map: new Map([['k', 1]]),
    set: new Set([1, 2]),
    mixed: [1, 'two', null],
    rows: [{ id: 1 }],
    emitter: new EventEmitter(),
    decimal: { toJSON: () => '1.10' },
    inner: new RangeError('far'),
    loop,
    method() {},
  };
  expect(snap(Object.assign(new Error('odd'), fields)).attributes).toEqual({
    big: '18446744073709551616',
    nan: 'NaN',
    nothing: 'null',
    date: '1970-01-01T00:00:00.000Z',
    badDate: 'Invalid Date',
    pattern: '/a+/g',
    symbol: 'Symbol(s)',
    url: 'https://shop.test/a?b=1',
    bytes: '[Buffer of 12 bytes]',
    'map.k': 1,
    set: [1, 2],
    mixed: ['1', 'two', 'null'],
    'rows.0.id': 1,
    emitter: '[EventEmitter]',
    decimal: '1.10',
    inner: 'RangeError: far',
    'loop.self': '[circular]',
  });
});

test("the call's attributes win over the error's, and wrong options cost no error", () => {
  const warnings = captureWarnings();
  const error = new Fault('x', { attributes: { a: 1, b: 1 } });
  expect(snap(error, { attributes: { a: 2 } }).attributes).toEqual({ a: 2, b: 1 });
  expect(snap(error, { severity: 'loud', span: {}, attributes: 7 }).severity).toBe('error');
  expect(snap(error, revoked()).message).toBe('x');
  expect(warnings).toEqual([expect.stringContaining('span'), expect.stringContaining('"loud"')]);
});

test('any value gives one frozen, bounded, well-linked snapshot that survives JSON', () => {
  const anything = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    withObjectString: true,
    stringUnit: 'binary',
    key: fc.oneof(fc.string(), fc.constantFrom('message', 'name', 'stack', 'cause', 'errors', 'code', '__proto__')),
  });
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      anything,
      fc.tuple(tie('tree'), anything).map(([cause, field]) => Object.assign(new Error('e', { cause }), { field })),
      fc.array(tie('tree'), { maxLength: 4 }).map((errors) => new AggregateError(errors)),
      fc.tuple(tie('tree'), fc.string()).map(([inner, message]) => wrap(inner, message)),
    ),
  }));
  const { dropped } = stats();
  fc.assert(
    fc.property(tree, (value) => {
      const snapshot = snap(value);
      const json = JSON.stringify(snapshot);
      expect(JSON.stringify(JSON.parse(json))).toBe(json);
      expect([snapshot, snapshot.attributes, snapshot.errors, ...snapshot.errors].every(Object.isFrozen)).toBe(true);
      expect(snapshot.errors.length).toBeLessThanOrEqual(LIMITS.errors);
      expect(snapshot.errors.every(({ parent = -1 }, index) => parent < index)).toBe(true);
      for (const attribute of Object.values(snapshot.attributes).flat()) expect(typeof attribute).not.toBe('object');
    }),
    { seed: 20261220, numRuns: 500 },
  );
  expect(stats().dropped).toBe(dropped);
});
