import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  attributesOf,
  classify,
  defineError,
  deserializeError,
  Fault,
  findError,
  findErrors,
  framesOf,
  is,
  joinErrors,
  previousOf,
  problemOf,
  rootCause,
  serializeError,
  ValidationError,
  wrap,
} from '../../src/index.ts';
import { chainAbove, frames, NotFound, PaymentFailed, UserNotFound } from './kinds.ts';

const roundTrip = (error, options) => deserializeError(JSON.stringify(serializeError(error, options)));

test('JSON.stringify is structured, and identity holds on the bare data', () => {
  const json = JSON.parse(JSON.stringify(wrap(new UserNotFound({ userId: 42 }), 'loading', { tenant: 'acme' })));
  expect(json).toMatchObject({
    version: 1,
    name: 'UserNotFound',
    id: 'user.not_found',
    message: 'loading: user 42 not found',
    attributes: { tenant: 'acme' },
    cause: { template: 'user {userId} not found', attributes: { userId: 42 } },
  });
  expect([is(json, NotFound), is(deserializeError(json), NotFound)]).toEqual([true, true]);
  expect(attributesOf(json)).toEqual({ tenant: 'acme', userId: 42 });
});

test('JSON.stringify leaks no secret through an attribute, a placeholder, a message or a cause', () => {
  const Denied = defineError('denied', { message: 'pin {pin} is wrong' });
  const cause = Object.assign(new Error('GET https://u:pw0rd@host/'), { headers: new Map([['cookie', 'c00kie']]) });
  const json = JSON.stringify(
    wrap(new Denied({ pin: 'x7q', nested: { apiKey: 'k3y' } }, { cause }), 'checking the password'),
  );
  expect(json).not.toMatch(/x7q|k3y|pw0rd|c00kie/);
  expect(JSON.parse(json).message).toBe('checking the password: pin [redacted] is wrong');
});

test("serializeError keeps our attributes exact, and redacts a foreign error's fields", () => {
  const attributes = {
    token: 'kept',
    at: new Date(5),
    big: 2n ** 70n,
    odd: [Number.NaN, -0],
    map: new Map([[1, new Set(['a'])]]),
    $date: { $bigint: 'mine' },
  };
  const copy = roundTrip(
    new Fault('x', { attributes, cause: Object.assign(new Error('y'), { password: 'p', errno: -2 }) }),
  );
  expect(copy.attributes).toEqual(attributes);
  expect({ ...copy.cause }).toEqual({ password: '[redacted]', errno: -2 });
});

test('key names and the form of frames are options, and each reads back', () => {
  const error = new Fault('x', { frames: frames('load /srv/a.js:4'), cause: 'y' });
  const keys = { message: 'msg', frames: 'trace', cause: 'inner' };
  const data = serializeError(error, { keys, frames: 'strings' });
  expect(data).toMatchObject({ msg: 'x', trace: ['load (/srv/a.js:4:1)'], inner: { msg: 'y' } });
  expect(deserializeError(data, { keys })).toMatchObject({ message: 'x', stack: error.stack, cause: 'y' });
  expect(serializeError(error, { frames: 'objects' }).frames).toEqual(framesOf(error));
  expect(framesOf(roundTrip(error, { frames: 'objects' }))).toEqual(framesOf(error));
  expect(JSON.stringify(serializeError(error, { frames: 'none' }))).not.toContain('a.js');
});

test('classes, subclasses, sentinels, traits and cycles come back', () => {
  class Deleted extends UserNotFound {
    at = 7;
  }
  class Parse extends SyntaxError {}
  const EOF = new Error('end of file');
  const error = new Deleted({ userId: 1 }, { retryable: true, notes: ['n'], cause: joinErrors(new Parse('p'), EOF) });
  EOF.cause = error;
  const copy = roundTrip(error);
  expect([Deleted, NotFound, Parse, SyntaxError, EOF, TypeError].map((target) => is(copy, target))).toEqual([
    true,
    true,
    true,
    true,
    true,
    false,
  ]);
  expect([
    copy instanceof UserNotFound,
    copy.cause instanceof AggregateError,
    copy.cause.errors[1].cause === copy,
  ]).toEqual([true, true, true]);
  expect([copy.stack, classify(copy), attributesOf(copy)]).toEqual([error.stack, classify(error), attributesOf(error)]);
});

test('no source is read for a deserialised error', () => {
  const [frame] = framesOf(roundTrip(new Error('x')), { source: true });
  expect([frame.file, frame.source]).toEqual([import.meta.filename, undefined]);
});

test('a huge tree is cut to what can be read back, and keeps its root cause', () => {
  const copy = roundTrip(chainAbove(new NotFound({ text: 'x'.repeat(1e7) }), 100_000));
  expect(rootCause(copy)).toBeInstanceOf(NotFound);
  expect(attributesOf(copy)).toEqual({ omittedErrors: 99_901, text: expect.stringMatching(/^x{65536}\[cut\]$/) });
  expect(
    findErrors(roundTrip(joinErrors(Array.from({ length: 5000 }, () => ({ message: 'm'.repeat(50_000) }))))),
  ).toHaveLength(1000);
});

test('the version 1 fixture opens', () => {
  const error = deserializeError(readFileSync(new URL('../fixtures/serialized-error-v1.json', import.meta.url)));
  expect([error.message, is(error, PaymentFailed), is(error, NotFound), is(error, 'ENOENT')]).toEqual([
    'checking out: payment failed',
    true,
    true,
    true,
  ]);
  expect(classify(error)).toMatchObject({ id: 'payment.failed', severity: 'warn', httpStatus: 402, retryable: true });
  expect(attributesOf(error)).toMatchObject({
    orderId: 7n,
    at: new Date(0),
    userId: 42,
    notes: ['second try'],
    path: '/srv/rates.json',
  });
  expect(framesOf(error)).toEqual([{ function: 'pay', file: '/srv/pay.js', line: 5, column: 1, inApp: true }]);
  expect([previousOf(error), problemOf(error).detail]).toEqual([['timed out'], 'Please try again.']);
  expect(findError(error, ValidationError).fieldErrors).toEqual([{ field: 'cvc', code: 'required' }]);
});

test('hostile input pollutes no prototype and breaks no error', () => {
  const evil =
    '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}},"toString":1,"then":1,"stack":5}';
  const copy = deserializeError(
    `{"message":"m","name":4,"id":{},"httpStatus":200,"faultline":{"lineage":[1]},"attributes":${evil},"fields":${evil},"frames":[null,{"line":"x"}]}`,
  );
  expect([{}.polluted, copy.polluted, Object.assign({}, copy.attributes).polluted, copy.then]).toEqual([
    undefined,
    undefined,
    undefined,
    undefined,
  ]);
  expect([String(copy), copy.id, copy.httpStatus]).toEqual(['Error: m', 'Error', undefined]);
});

const bomb = Array.from({ length: 40 }).reduce((inner) => [inner, inner], 0);
test.each([
  ['no JSON', '{"message":', /it is not JSON/],
  ['not UTF-8', Buffer.from('{"message":"café"}', 'latin1'), /not valid utf-8/],
  ['no error', { id: 'x' }, /an object with a string "message", but it is \{"id":"x"\}/],
  ['null', null, /but it is null/],
  ['a later version', { version: 2, message: 'x' }, /version is 2 and this release reads 1/],
  ['too deep', chainAbove('x', 100_000), /more than 100 errors deep/],
  ['too wide', { message: 'x', errors: Array(1e6).fill({ message: 'y' }) }, /more than 2000 errors/],
  ['too much data', { message: 'x', fields: { bomb } }, /more than 500000 values/],
  ['too large', ' '.repeat(2 ** 24 + 1), /the limit is 16777216/],
])('input that is %s gets a clear error', (_name, input, message) => {
  expect(() => deserializeError(input)).toThrow(message);
});
