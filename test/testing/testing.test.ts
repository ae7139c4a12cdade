import { expect, test } from 'vitest';
import { Fault, recordError, wrap } from '../../src/index.ts';
import { assertNoError, assertStep, collectErrors } from '../../src/testing/index.ts';
import { NotFound, PaymentFailed, UserNotFound } from '../errors/kinds.ts';
import { collect } from '../support/telemetry.ts';

const failure = () => wrap(new UserNotFound({ userId: 1 }, { cause: new TypeError('no row') }), 'loading');

test('a collector keeps what is recorded until it is disposed, whatever the rate limit', () => {
  const others = collect({ rateLimit: { burst: 1, perSecond: 0 } });
  const recorded = collectErrors();
  {
    using _ = recorded;
    collectErrors().stop();
    for (let count = 0; count < 5; count++) recordError(failure());
  }
  for (let count = 0; count < 5; count++) recordError(failure());
  expect([recorded.errors.length, others.length <= 6]).toEqual([5, true]);
});

test('assertRecorded finds an error by definition, id or class, and checks what is expected of it', () => {
  using recorded = collectErrors();
  const eventId = recordError(failure());
  for (const target of [UserNotFound, 'user.not_found', TypeError])
    expect(recorded.assertRecorded(target).eventId).toBe(eventId);
  const right = { type: 'not_found', severity: 'error', message: /^loading/, attributes: { userId: 1 }, times: 1 };
  expect(recorded.assertRecorded(UserNotFound, right).eventId).toBe(eventId);
  for (const wrong of [
    { type: 'x' },
    { severity: 'warn' },
    { message: 'x' },
    { attributes: { userId: 2 } },
    { times: 2 },
  ]) {
    expect(() => recorded.assertRecorded(UserNotFound, wrong)).toThrow(/^Expected UserNotFound, /);
  }
  expect(() => recorded.assertRecorded(PaymentFailed)).toThrow(
    /0 of 1 recorded errors match.*Caused by: TypeError: no row/s,
  );
});

test('assertNone and assertNoError fail with the full chain', () => {
  using recorded = collectErrors();
  recordError(failure());
  expect(() => recorded.assertNone()).toThrow(/but got 1:.*loading.*Caused by: TypeError: no row/s);
  expect(() => assertNoError(failure())).toThrow(/loading.*userId: 1.*Caused by: TypeError: no row/s);
  recorded.clear();
  expect(() => [recorded.assertNone(), assertNoError(null), assertNoError(undefined)]).not.toThrow();
});

test('assertStep accepts a step that keeps the chain and passes nullish through, and no other', async () => {
  expect(assertStep((error) => wrap(error, 'mine'))).toBeUndefined();
  expect(assertStep((error) => error, new NotFound())).toBeUndefined();
  expect(() => assertStep((error) => error && new Fault(error.message))).toThrow(/must keep the error/);
  expect(() => assertStep((cause) => new Fault('x', { cause }))).toThrow(
    /must pass undefined through, but it returned Fault: x/,
  );
  expect(() => assertStep((error) => wrap(error, error.message))).toThrow(/but it threw TypeError/);
  await expect(assertStep(async (cause) => (cause === undefined ? cause : new Fault('x', { cause })))).rejects.toThrow(
    /pass null through/,
  );
});
