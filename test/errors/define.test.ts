import { types } from 'node:util';
import { expect, test } from 'vitest';
import {
  attributesOf,
  defineError,
  errorBuilder,
  Fault,
  framesOf,
  is,
  lazy,
  recordError,
  toError,
  ValidationError,
  wrap,
} from '../../src/index.ts';
import { collect } from '../support/telemetry.ts';
import { NotFound, thrownBy, UserNotFound } from './kinds.ts';

test('a definition makes native errors that keep the template and its values apart', () => {
  const cause = new Error('no row');
  const error = new UserNotFound({ userId: 42 }, { cause });
  expect(types.isNativeError(error)).toBe(true);
  for (const type of [Error, Fault, NotFound, UserNotFound]) expect(error).toBeInstanceOf(type);
  expect([error.name, error.message, error.template]).toEqual([
    'UserNotFound',
    'user 42 not found',
    'user {userId} not found',
  ]);
  expect([error.id, error.type, error.httpStatus, error.attributes]).toEqual([
    'user.not_found',
    'not_found',
    404,
    { userId: 42 },
  ]);
  expect(Object.getOwnPropertyDescriptor(error, 'cause')).toMatchObject({ value: cause, enumerable: false });
  expect(new NotFound()).not.toBeInstanceOf(UserNotFound);
});

test('a placeholder shows any value, and stays as written without one', () => {
  const Odd = defineError('odd', { message: '{a} {b} {c} {d} {"json": 1} {not-one}' });
  expect(new Odd({ a: 1n, b: { x: 1 }, c: lazy(() => 'late') }).message).toBe(
    '1 {"x":1} late {d} {"json": 1} {not-one}',
  );
});

test('a subclass has its own name and fields, and matches its definition', () => {
  class Deleted extends UserNotFound {
    deletedAt = 7;
  }
  const error = new Deleted({ userId: 1 });
  expect(error.stack).toMatch(/^Deleted: user 1 not found\n/);
  expect(attributesOf(error)).toEqual({ userId: 1, deletedAt: 7 });
  expect([is(error, Deleted), is(error, UserNotFound), is(new UserNotFound({ userId: 1 }), Deleted)]).toEqual([
    true,
    true,
    false,
  ]);
  expect(new UserNotFound({ userId: 1 })).not.toBeInstanceOf(Deleted);
});

test('a definition that is thrown without new is reported as that mistake, by id, and calling one throws', () => {
  const recorded = collect();
  recordError(UserNotFound);
  recordError(wrap(UserNotFound));
  const message = 'the definition user.not_found was used without "new": write new UserNotFound(...)';
  expect(recorded.map((snapshot) => [snapshot.id, snapshot.message])).toEqual(
    Array(2).fill(['user.not_found', message]),
  );
  expect(thrownBy(() => UserNotFound({ userId: 1 })).message).toMatch(/without 'new'/);
});

test.each([
  ['', {}, /non-empty string, but it is ""/],
  ['x', { mesage: 'a' }, /no option "mesage"/],
  ['x', { message: 4 }, /message of x must be a string/],
  ['x', { parent: Error }, /parent of x must be a definition/],
  ['x', { severity: 'warning' }, /severity of x .* "warning"/],
  ['x', { httpStatus: '404' }, /httpStatus of x .* "404"/],
  ['x', { stacks: 'off' }, /stacks of x/],
])('defineError(%j, %j) says what is wrong', (id, options, message) => {
  expect(() => defineError(id, options)).toThrow(message);
});

test('a Fault takes an id, a type, attributes and a cause, and has defaults', () => {
  const error = new Fault('full', { id: 'queue.full', type: 'capacity', attributes: { size: 5 }, cause: 'x' });
  expect(error).toMatchObject({
    name: 'Fault',
    id: 'queue.full',
    type: 'capacity',
    attributes: { size: 5 },
    cause: 'x',
  });
  expect(new Fault('plain')).toMatchObject({ id: 'Fault', type: 'unknown', attributes: {} });
});

test('toError keeps an error, and turns any other value into one', () => {
  const error = new TypeError('x');
  expect(toError(error)).toBe(error);
  const values = ['boom', null, undefined, 4, Symbol('s'), { name: 'Api', message: 'denied' }];
  expect(values.map((value) => String(toError(value)))).toEqual([
    'NonError: boom',
    'NonError: null',
    'NonError: undefined',
    'NonError: 4',
    'NonError: Symbol(s)',
    'Api: denied',
  ]);
  expect(attributesOf(toError({ code: 'E1', status: 3 }))).toEqual({ code: 'E1', status: 3 });
});

test('a builder presets attributes for new errors and layers, and their own win', () => {
  const errors = errorBuilder({ tenant: 'acme', userId: 1 });
  expect(errors.create(UserNotFound, {}).message).toBe('user 1 not found');
  expect(errors.create('x', { id: 'a', attributes: { userId: 2 } })).toMatchObject({
    id: 'a',
    attributes: { tenant: 'acme', userId: 2 },
  });
  expect(errors.with({ step: 3 }).wrap(new Error('x'), 'y', { z: 1 }).attributes).toEqual({
    tenant: 'acme',
    userId: 1,
    step: 3,
    z: 1,
  });
  expect(errors.create('x').attributes).toEqual({ tenant: 'acme', userId: 1 });
  expect(errors.wrap(null)).toBeNull();
});

test.each(
  Object.entries({
    definition: function site() {
      return new UserNotFound({ userId: 1 });
    },
    fault: function site() {
      return new Fault('x');
    },
    validation: function site() {
      return new ValidationError([]);
    },
    wrap: function site() {
      return wrap(new Error('x'));
    },
    toError: function site() {
      return toError('x');
    },
    create: function site() {
      return errorBuilder({}).create(NotFound, {});
    },
    builderWrap: function site() {
      return errorBuilder({}).wrap('x');
    },
  }),
)("the top frame is the user's line: %s", (_name, make) => {
  expect(framesOf(make(), { own: true })[0]).toMatchObject({ function: 'site', file: import.meta.filename });
});
