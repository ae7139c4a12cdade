import { GraphQLError } from 'graphql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { defineError, recordError, stats } from '../../src/index.ts';
import { setLocalsProvider } from '../../src/record/locals.ts';
import { sendPendingRecords } from '../../src/record/pending.ts';
import { recordFrom, recordLogged } from '../../src/record/record.ts';
import { createScope, runInScope } from '../../src/record/scope/scope.ts';
import { withSpan } from '../../src/record/with-span.ts';
import { collect, registerTelemetry } from '../support/telemetry.ts';

const newRequest = () => createScope({ method: 'GET', url: '/', headers: {}, route: () => '/' });
const Failed = defineError('checkout.failed');
const REPORTS = {
  log: (error) => recordLogged('console', error),
  call: (error) => recordError(error),
  fail: (error) => recordFrom('express', error, { handled: false }),
  crash: (error) => recordFrom('uncaughtException', error, { handled: false, severity: 'fatal' }),
  'call wrapper': (cause) => recordError(new Failed({}, { cause })),
  'log wrapper': (cause) => recordLogged('pino', new Failed({}, { cause })),
  'fail wrapper': (cause) => recordFrom('express', new Failed({}, { cause }), { handled: false }),
  'fail graphql': (originalError) =>
    recordFrom('express', new GraphQLError('x', { originalError }), { handled: false }),
};

test.each([
  [['log'], { mechanism: 'console', handled: true }],
  [['log', 'log'], { mechanism: 'console' }],
  [['call', 'call'], { mechanism: 'generic' }],
  [['call', 'log'], { mechanism: 'generic' }],
  [['log', 'call'], { mechanism: 'generic' }],
  [['log', 'log', 'fail', 'log'], { mechanism: 'express', handled: false }],
  [['fail', 'log'], { mechanism: 'express', handled: false }],
  [['log', 'crash'], { severity: 'fatal', handled: false }],
  [['log', 'fail wrapper'], { id: 'checkout.failed', handled: false }],
  [['call wrapper', 'fail'], { id: 'checkout.failed' }],
  [['log wrapper', 'fail'], { id: 'checkout.failed', handled: false }],
  [['call', 'log wrapper'], { id: 'Error' }],
  [['call', 'fail graphql'], { id: 'Error' }],
])('in a request without tracing, %j is one record', (steps, expected) => {
  const snapshots = collect();
  const [error, scope, before] = [new Error('boom'), newRequest(), stats().recorded];
  const ids = runInScope(scope, () => steps.map((step) => REPORTS[step](error)));
  sendPendingRecords();
  expect(snapshots).toMatchObject([{ ...expected, eventId: ids[0], count: 1 }]);
  expect([new Set(ids).size, stats().recorded - before, scope.hasError]).toEqual([1, 1, true]);
});

test('one object that fails several requests at once counts once in each', () => {
  const snapshots = collect();
  const [error, scopes] = [new Error('shared'), [newRequest(), newRequest(), newRequest()]];
  for (const step of ['log', 'call', 'fail']) for (const scope of scopes) runInScope(scope, () => REPORTS[step](error));
  sendPendingRecords();
  expect(new Set(snapshots.map(({ eventId }) => eventId)).size).toBe(3);
  expect(snapshots).toHaveLength(3);
});

test('a logged error leaves by itself, and goes out again under its id if the request fails later', () => {
  const snapshots = collect();
  vi.useFakeTimers();
  const error = new Error('slow');
  runInScope(newRequest(), () => {
    const eventId = recordLogged('pino', error, { attributes: { step: 'pay' } });
    vi.advanceTimersByTime(1000);
    expect(snapshots).toMatchObject([{ eventId, handled: true }]);
    REPORTS.fail(error);
    expect(snapshots[1]).toMatchObject({ eventId, handled: false, attributes: { step: 'pay' } });
  });
});

test('outside a request, an object that is logged again much later counts again', () => {
  const snapshots = collect();
  vi.useFakeTimers();
  const error = new Error('reused');
  REPORTS.log(error);
  REPORTS.log(error);
  expect(snapshots).toHaveLength(1);
  vi.advanceTimersByTime(5000);
  REPORTS.log(error);
  expect(snapshots).toHaveLength(2);
});

test('a storm of errors that are logged and then fail their requests is counted exactly', () => {
  const snapshots = collect({ rateLimit: { burst: 2, perSecond: 1 } });
  vi.useFakeTimers();
  for (let number = 0; number < 30; number++) {
    const error = new Error('storm');
    runInScope(newRequest(), () => [REPORTS.log(error), REPORTS.fail(error)]);
    vi.advanceTimersByTime(200);
  }
  sendPendingRecords();
  expect(snapshots.length).toBeLessThan(15);
  expect(snapshots.reduce((sum, { count }) => sum + count, 0)).toBe(30);
});

test('an error that is only logged does not fail its span', () => {
  const { spans } = registerTelemetry();
  collect();
  withSpan('work', () => REPORTS.log(new Error('retried')));
  expect(spans()).toMatchObject([{ status: { code: 0 }, events: [{ name: 'exception' }] }]);
});

test('the provider of local variables is asked for each export, and told of it', () => {
  const [snapshots, error, onExported] = [collect(), new Error('boom'), vi.fn()];
  const varsOf = vi.fn();
  setLocalsProvider({ varsOf, onExported });
  onTestFinished(() => setLocalsProvider(undefined));
  REPORTS.crash(error);
  expect(varsOf.mock.calls[0][0]).toBe(error);
  expect(onExported.mock.calls).toEqual([[error, snapshots[0].fingerprint, true]]);
});
