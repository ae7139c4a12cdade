import { open } from 'node:fs/promises';
import { expect, test, vi } from 'vitest';
import {
  attempt,
  findErrors,
  framesOf,
  handle,
  joinErrors,
  onError,
  previousOf,
  unwrap,
  wrap,
} from '../../src/index.ts';
import { NotFound, PaymentFailed, thrownBy, UserNotFound } from './kinds.ts';

const missing = new UserNotFound({ userId: 1 });
const other = new TypeError('other');
const throwing = (error) => () => {
  throw error;
};

test('attempt gives a value or an error, and stays synchronous for a synchronous function', async () => {
  expect(attempt(() => 1)).toEqual({ ok: true, value: 1 });
  expect(attempt(throwing(other))).toEqual({ ok: false, error: other });
  expect(await attempt(async () => 1)).toEqual({ ok: true, value: 1 });
  expect((await attempt(Promise.reject('text'))).error).toMatchObject({ message: 'text', cause: 'text' });
  expect(framesOf(attempt(throwing(undefined)).error)[0].file).toBe(import.meta.filename);
});

test('with a target, attempt gives the match and throws the rest', async () => {
  expect(attempt(throwing(wrap(missing)), NotFound).error).toBe(missing);
  await expect(attempt(Promise.reject(other), NotFound)).rejects.toBe(other);
});

test('unwrap gives the value or throws the error', () => {
  expect(unwrap(attempt(() => 1))).toBe(1);
  expect(thrownBy(() => unwrap(attempt(throwing(other))))).toBe(other);
  expect(() => unwrap(attempt(async () => 1))).toThrow(/an awaited result/);
});

test('handle answers by definition or parent, runs its finally and rethrows the rest', async () => {
  const finish = vi.fn();
  const handler = onError.recover(UserNotFound, (error) => error.attributes.userId).recover(NotFound, () => 'parent');
  const run = (fn) => handle(fn, handler, { finally: finish });
  expect([run(() => 'fine'), run(throwing(wrap(missing))), run(throwing(new NotFound()))]).toEqual([
    'fine',
    1,
    'parent',
  ]);
  expect(thrownBy(() => run(throwing(other)))).toBe(other);
  expect(await run(() => Promise.reject(missing))).toBe(1);
  expect(finish).toHaveBeenCalledTimes(5);
});

test('a finally, a side effect or a close that fails does not hide the first error', async () => {
  const failures = [
    thrownBy(() => handle(throwing(missing), onError, { finally: throwing(other) })),
    thrownBy(() => onError.tap(throwing(other)).ignore([TypeError, NotFound])(missing)),
    await onError
      .close({ close: () => Promise.reject(other) })(missing)
      .catch((error) => error),
  ];
  for (const error of failures)
    expect([error.name, error.error, previousOf(error)]).toEqual(['SuppressedError', other, [missing]]);
});

test('every error can be recovered into a callback or discarded', () => {
  expect([
    handle(
      throwing('x'),
      onError.recover((error) => `got ${error}`),
    ),
    handle(throwing(other), onError.ignore()),
  ]).toEqual(['got x', undefined]);
});

test('steps run in order, wait for each other and leave the handler that they extend as it was', async () => {
  const file = await open(import.meta.filename);
  const seen = [];
  const base = onError.wrap('loading', { id: 1 });
  const handler = base
    .close(file)
    .tap((error) => seen.push([error.message, file.fd]))
    .map((error) => wrap(error, 'mine'));
  await expect(Promise.reject(other).catch(handler)).rejects.toThrow('mine: loading: other');
  expect(seen).toEqual([['loading: other', -1]]);
  expect(thrownBy(() => base(other)).message).toBe('loading: other');
});

test('the wrap step has the place where it was asked for', async () => {
  const site = () => onError.wrap('loading');
  const error = await Promise.reject(other)
    .catch(site())
    .catch((caught) => caught);
  expect(framesOf(error, { own: true })).toMatchObject([{ function: 'site', file: import.meta.filename }]);
});

test.each([[missing], [NotFound], [{ message: 'not found' }], ['user.not_found']])(
  'ignore matches %s and nothing else',
  (target) => {
    expect(onError.ignore(target)(wrap(missing))).toBeUndefined();
    expect(thrownBy(() => onError.ignore(target)(other))).toBe(other);
  },
);

test('a not-found can be swapped for another error', async () => {
  const swap = onError.replace({ type: 'not_found' }, (cause) => new PaymentFailed({}, { cause }));
  await expect(open('/no/such/file').catch(swap)).rejects.toMatchObject({
    id: 'payment.failed',
    cause: { code: 'ENOENT' },
  });
});

test('handling one error never swallows another', () => {
  const ignore = onError.ignore(NotFound);
  expect(ignore(joinErrors(missing, wrap(new NotFound())))).toBeUndefined();
  for (const error of [
    joinErrors(missing, other),
    new PaymentFailed({}, { previous: [missing] }),
    new AggregateError([]),
  ]) {
    expect(findErrors(thrownBy(() => ignore(error)))[0]).toBe(error);
  }
});

test('a step that returns nothing has dealt with the error, but a rejection with nothing stays a rejection', async () => {
  expect(onError.map(() => undefined)(other)).toBeUndefined();
  await expect(
    Promise.reject().catch(
      onError
        .wrap('a')
        .map((error) => error)
        .tap(() => 1),
    ),
  ).rejects.toBeUndefined();
});

test('a wrong argument is refused when the handler is built', () => {
  expect(() => onError.ignore(undefined)).toThrow(/a target must be/);
  expect(() => onError.close({})).toThrow(/what to close/);
  expect(() => onError.recover(NotFound)).toThrow(/callback of recover/);
});
