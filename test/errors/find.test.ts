import { expect, test } from 'vitest';
import {
  Fault,
  findError,
  findErrors,
  framesOf,
  is,
  joinErrors,
  previousOf,
  rootCause,
  wrap,
} from '../../src/index.ts';
import { chainAbove, NotFound, PaymentFailed, thrownBy, UserNotFound } from './kinds.ts';

const [first, second] = [new UserNotFound({ userId: 1 }), new UserNotFound({ userId: 2 })];
const timeout = new DOMException('too slow', 'TimeoutError');
const tree = new PaymentFailed(
  {},
  { cause: joinErrors(wrap(first, 'a'), new RangeError('far', { cause: second }), timeout) },
);

test.each([
  ['a definition', UserNotFound],
  ['a parent', NotFound],
  ['an id', 'user.not_found'],
  ["a parent's id", 'not_found'],
  ['a class', RangeError],
  ['a sentinel', timeout],
  ['a type', { type: 'timeout' }],
  ['message text', { message: 'far' }],
  ['a pattern', { message: /user \d/g }],
  ['a list', [TypeError, RangeError]],
])('is matches %s anywhere in the tree', (_name, target) => {
  expect([is(tree, target), is(tree, target), is(new Fault('other'), target), is(null, target)]).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test('a sentinel with an id matches by id, and one without only itself', () => {
  const make = (options) => new Fault('end of file', options);
  expect(is(make({ id: 'eof' }), make({ id: 'eof' }))).toBe(true);
  expect([is(make(), make()), is(new Error('eof'), new Error('eof'))]).toEqual([false, false]);
  const STOP = Symbol('stop');
  expect(is(wrap(STOP), STOP)).toBe(true);
});

test("a foreign error's id is its code, else its class", () => {
  expect(is(Object.assign(new Error('x'), { code: 'EPIPE' }), 'EPIPE')).toBe(true);
  expect(is(new (class Custom extends Error {})(), 'Custom')).toBe(true);
});

test('two local classes of one name stay apart', () => {
  const make = () => class Same extends Error {};
  expect(is(new (make())(), make())).toBe(false);
});

test('the finders give the errors themselves, not the layers around them', () => {
  expect(findError(tree, NotFound)).toBe(first);
  expect(findErrors(tree, { type: 'not_found' })).toEqual([first, second]);
  expect(findError(tree, TypeError)).toBeUndefined();
  expect(findErrors(tree)).toHaveLength(7);
});

test.each([
  [undefined, /a target must be/],
  [{ typ: 'x' }, /no option "typ"/],
  [{}, /a selector must be/],
  [() => true, /a definition or a class/],
])('the target %j is refused', (target, message) => expect(() => is(tree, target)).toThrow(message));

test('rootCause finds the end of any chain', () => {
  expect(rootCause(chainAbove(first, 100_000))).toBe(first);
  expect(is(chainAbove(first, 100_000), NotFound)).toBe(true);
  expect([rootCause(first), rootCause(null), rootCause(new Error('x', { cause: 'text' }))]).toEqual([
    first,
    null,
    'text',
  ]);
});

test('joinErrors drops nullish values, gives undefined for none and the error itself for one', () => {
  expect([joinErrors(), joinErrors(null, [undefined])]).toEqual([undefined, undefined]);
  expect(joinErrors(null, first)).toBe(first);
  const joined = joinErrors([first, null], second);
  expect(joined).toBeInstanceOf(AggregateError);
  expect([joined.errors, joined.message]).toEqual([[first, second], 'user 1 not found; user 2 not found']);
  expect(framesOf(joined)[0].file).toBe(import.meta.filename);
});

test('earlier attempts are kept apart from causes, and can be listed, indexed and searched', () => {
  const retried = new Fault('second', { previous: [first] });
  const error = wrap(new PaymentFailed({}, { previous: [retried, timeout] }), 'paying');
  expect(previousOf(error)).toEqual([first, retried, timeout]);
  expect(rootCause(error)).toBe(error.cause);
  expect(findError(error, UserNotFound)).toBe(first);
  expect(previousOf(first)).toEqual([]);
});

test('the errors that using suppressed are earlier failures, oldest first', () => {
  const failing = (error) => ({
    [Symbol.dispose]() {
      throw error;
    },
  });
  const error = thrownBy(() => {
    using _outer = failing(timeout);
    using _inner = failing(second);
    throw first;
  });
  expect(previousOf(error)[0]).toBe(first);
  expect([findErrors(error, UserNotFound), rootCause(error)]).toEqual([[second, first], timeout]);
});
