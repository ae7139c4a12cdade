import { format, inspect, stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { debugPrint, Fault, formatError, joinErrors, wrap } from '../../src/index.ts';
import { chainAbove, frames, PaymentFailed, UserNotFound } from './kinds.ts';

const shared = ['route /srv/http.js:7', 'main /srv/main.js:9'];
const cause = new UserNotFound({ userId: 42, token: 'abc' }, { frames: frames('find /srv/users.js:3', ...shared) });
const previous = [new Fault('too slow', { id: 'slow', frames: frames('call /srv/bank.js:1') })];
const error = new PaymentFailed({}, { cause, previous, frames: frames('pay /srv/pay.js:5', ...shared) });

test('the full style prints causes, folds shared frames and redacts attributes', () => {
  expect(formatError(error)).toBe(`PaymentFailed: payment failed
    at pay (/srv/pay.js:5:1)
    at route (/srv/http.js:7:1)
    at main (/srv/main.js:9:1)
    { id: 'payment.failed', type: 'unknown' }
    Previously thrown: Fault: too slow
        at call (/srv/bank.js:1:1)
        { id: 'slow', type: 'unknown' }
Caused by: UserNotFound: user 42 not found
    at find (/srv/users.js:3:1)
    ... 2 more
    { id: 'user.not_found', type: 'not_found', attributes: { userId: 42, token: '[redacted]' } }`);
});

test('frames fold when the depth limit cut the two stacks at different places', () => {
  const deep = new Fault('inner', { frames: frames('a /a.js:1', 'b /b.js:1', shared[0]) });
  expect(formatError(new Fault('outer', { cause: deep, frames: frames('c /c.js:1', ...shared) }))).toContain(
    'at b (/b.js:1:1)\n    ... 1 more',
  );
});

test('the message style says each message once', () => {
  const message = (value, options) => formatError(value, { style: 'message', ...options });
  expect(message(wrap(wrap(error, 'paying')))).toBe('paying: payment failed: user 42 not found');
  expect(message(error, { firstOnly: true })).toBe('payment failed');
  expect(message(new Error('fetch failed', { cause: new AggregateError([new Error('a'), 'b']) }))).toBe(
    'fetch failed: a; b',
  );
  expect([message(joinErrors('a', 'b')), message(new RangeError()), message(null)]).toEqual([
    'a; b',
    'RangeError',
    'null',
  ]);
});

test('the locations style gives one place per layer', () => {
  expect(formatError(wrap(cause, 'loading'), { style: 'locations', baseNames: true, indent: '\t' })).toMatch(
    /^loading\n\tat format\.test\.ts:\d+:\d+\nUserNotFound: user 42 not found\n\tat find \(users\.js:3:1\)$/,
  );
});

test('the options set the indent, cut frames and leave out the other errors', () => {
  expect(formatError(error, { firstOnly: true, indent: 1, limit: 1, stripPrefix: '/srv' })).toBe(
    "PaymentFailed: payment failed\n at pay (pay.js:5:1)\n ... 2 not shown\n { id: 'payment.failed', type: 'unknown' }",
  );
  expect(() => formatError(error, { style: 'short' })).toThrow(/style must be .* "short"/);
});

test('colour adds only colour', () => {
  const coloured = formatError(error, { color: true });
  expect(coloured).toContain('\u001b[31mPaymentFailed');
  expect(stripVTControlCharacters(coloured)).toBe(formatError(error));
});

test('a source excerpt marks the line that threw', () => {
  expect(formatError(new Error('here'), { source: true })).toMatch(
    /\n +> \d+ \| {3}expect\(formatError\(new Error\('here'\)/,
  );
});

test('children, cycles and cut chains are marked, and the root cause stays', () => {
  const loop = { name: 'Loop', message: 'a' };
  loop.cause = { name: 'AggregateError', message: 'b', errors: [loop, 4] };
  expect(formatError(loop)).toBe(
    'Loop: a\nCaused by: AggregateError: b\n    Includes: [shown above: Loop: a]\n    Includes: NonError: 4',
  );
  expect(formatError(chainAbove('root', 100_000))).toMatch(
    /\n {4}\.\.\. 99901 more errors\nCaused by: NonError: root$/,
  );
});

test('console.log prints the full style', () => {
  expect(inspect(error)).toBe(formatError(error));
  expect(inspect({ error })).toContain('Caused by: UserNotFound');
});

test('debugPrint prefixes the file, line and function', () => {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  (function checkout() {
    debugPrint('100%s', { items: 2 });
  })();
  expect(format(...spy.mock.calls[0])).toMatch(/^test\/errors\/format\.test\.ts:\d+ checkout: 100%s \{ items: 2 \}$/);
});
