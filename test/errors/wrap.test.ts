import { expect, test, vi } from 'vitest';
import {
  attributesOf,
  configure,
  Fault,
  formatError,
  framesOf,
  is,
  joinErrors,
  lazy,
  rootCause,
  wrap,
} from '../../src/index.ts';
import { collect } from '../support/telemetry.ts';
import { NotFound, UserNotFound } from './kinds.ts';

const ownCount = (error) => framesOf(error, { own: true }).length;

test('a layer reads "outer: inner", keeps id, type and status, and leaves the error as it was', () => {
  const inner = Object.freeze(new UserNotFound({ userId: 42 }));
  const outer = wrap(wrap(inner, 'loading profile'), 'rendering');
  expect(outer.message).toBe('rendering: loading profile: user 42 not found');
  expect(outer).toMatchObject({ name: 'UserNotFound', id: 'user.not_found', type: 'not_found', httpStatus: 404 });
  expect(outer.cause.cause).toBe(inner);
  expect(wrap(Object.assign(new Error('x'), { code: 'ENOENT', statusCode: 410 }))).toMatchObject({
    id: 'ENOENT',
    type: 'not_found',
    httpStatus: 410,
  });
});

test('null and undefined pass through, and other falsy values do not', () => {
  expect([wrap(null, 'a'), wrap(undefined, 'a'), wrap(0, 'a').message]).toEqual([null, undefined, 'a: 0']);
});

test('a chain keeps one full stack, and a stackless error gains one', () => {
  const traced = new NotFound();
  expect([ownCount(traced) > 1, ownCount(wrap(traced)), ownCount(wrap(wrap(traced)))]).toEqual([true, 1, 1]);
  const bare = new NotFound({}, { stacks: 'never' });
  expect([ownCount(bare), ownCount(wrap(bare)) > 1, ownCount(wrap(wrap(bare)))]).toEqual([0, true, 1]);
});

test('a layer may override traits', () => {
  expect(wrap(new NotFound(), { message: 'a', httpStatus: 410, type: 'gone' }, { b: 1 })).toMatchObject({
    httpStatus: 410,
    type: 'gone',
    attributes: { b: 1 },
  });
});

test('attributes that are given in the place of options are not lost', () => {
  expect(wrap(new NotFound(), { userId: 1, retryable: true }).attributes).toEqual({ userId: 1 });
});

test("a layer's attributes read through to the wrapped error's, but list only its own", () => {
  const outer = wrap(wrap(new UserNotFound({ userId: 42 })), 'a', { tenant: 'acme' });
  expect(outer.attributes.userId).toBe(42);
  expect(Object.keys(outer.attributes)).toEqual(['tenant']);
});

test('wrapping in a loop keeps each message bounded and the root cause in it', () => {
  const root = new UserNotFound({ userId: 1 });
  let error = root;
  for (let index = 0; index < 5000; index++) error = wrap(error, `attempt ${index}`);
  expect(error.message).toMatch(/^attempt 4999: .{0,2100}…: user 1 not found$/);
  expect([rootCause(error) === root, is(error, NotFound)]).toEqual([true, true]);
});

test('attributes attach without changing the message, and read by key, merged or by layer', () => {
  const error = wrap(new UserNotFound({ userId: 1, tenant: 'inner' }), { attributes: { tenant: 'outer' } });
  expect(error.message).toBe('user 1 not found');
  expect(attributesOf(error)).toEqual({ userId: 1, tenant: 'outer' });
  expect([attributesOf(error, 'userId'), attributesOf(error, 'constructor')]).toEqual([1, undefined]);
  expect(attributesOf(error, { layers: true })).toEqual([{ tenant: 'outer' }, { userId: 1, tenant: 'inner' }]);
});

test('causes win over children, and earlier attempts keep their attributes to themselves', () => {
  const having = (attributes, options) => new Fault('x', { attributes, ...options });
  const group = joinErrors(having({ a: 'child', b: 'child' }), having({ c: 'second' }));
  group.cause = having({ a: 'cause' });
  expect(attributesOf(having({}, { cause: group, previous: [having({ d: 1 })] }))).toEqual({
    a: 'cause',
    b: 'child',
    c: 'second',
  });
});

test('lazy values and notes are worked out once, and only when shown', () => {
  const [value, note] = [vi.fn(() => 'plan'), vi.fn(() => 'a remark')];
  const error = wrap(new Error('x'), { attributes: { plan: lazy(value), other: 1 }, notes: ['plain', lazy(note)] });
  expect([is(error, Error), attributesOf(error, 'other'), value.mock.calls.length, note.mock.calls.length]).toEqual([
    true,
    1,
    0,
    0,
  ]);
  expect(attributesOf(error)).toEqual({ plan: 'plan', other: 1, notes: ['plain', 'a remark'] });
  expect(formatError(error)).toContain('a remark');
  expect([value.mock.calls.length, note.mock.calls.length]).toEqual([1, 1]);
});

test('debug-level values are not worked out outside debug level', () => {
  collect();
  const compute = vi.fn(() => 'detail');
  const error = new Fault('x', {
    attributes: { dump: lazy(compute, { debug: true }) },
    notes: [lazy(compute, { debug: true })],
  });
  expect(attributesOf(error)).toEqual({});
  expect(formatError(error) + JSON.stringify(error)).not.toMatch(/dump|notes/);
  expect(compute).not.toHaveBeenCalled();
  configure({ debug: true });
  expect(attributesOf(error)).toEqual({ dump: 'detail', notes: ['detail'] });
});
