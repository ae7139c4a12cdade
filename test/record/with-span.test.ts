import { SpanStatusCode } from '@opentelemetry/api';
import { expect, test } from 'vitest';
import { defineError, flush, recordError, stats, withSpan, wrap } from '../../src/index.ts';
import { recordFrom } from '../../src/record/record.ts';
import { collect, registerTelemetry } from '../support/telemetry.ts';

const nest = (fail, between = (error) => error) =>
  withSpan('outer', () =>
    withSpan('middle', () =>
      withSpan('inner', async () => {
        await null;
        throw fail();
      }).catch((error) => Promise.reject(between(error))),
    ),
  ).catch((error) => error);

test('it returns what the function returns, at once or later, and ends the span', async () => {
  const otel = registerTelemetry();
  expect(withSpan('sync', () => 1)).toBe(1);
  expect(await withSpan('async', { attributes: { a: 1 } }, async () => 2)).toBe(2);
  await flush();
  expect(otel.spans().map(({ name, attributes }) => [name, attributes])).toEqual([
    ['sync', {}],
    ['async', { a: 1 }],
  ]);
});

test.each([
  ['an error', () => new Error('boom'), undefined],
  ['a string', () => 'boom', undefined],
  ['a wrapped error', () => new Error('boom'), (error) => wrap(error, 'saving')],
  ['the cause of a plain error', () => new Error('boom'), (cause) => new Error('saving', { cause })],
])('%s that passes three spans is one occurrence and fails all three', async (_case, fail, between) => {
  const otel = registerTelemetry();
  const snapshots = collect();
  await nest(fail, between);
  await flush();
  expect(snapshots).toHaveLength(1);
  expect(otel.spans().map(({ status, events }) => [status.code, events.length])).toEqual([
    [SpanStatusCode.ERROR, 1],
    [SpanStatusCode.ERROR, 0],
    [SpanStatusCode.ERROR, 0],
  ]);
});

test('it is one occurrence without a tracer provider too, and the value is thrown on unchanged', async () => {
  const snapshots = collect();
  const reused = new Error('boom');
  expect(await nest(() => reused)).toBe(reused);
  expect(snapshots).toHaveLength(1);
  await nest(() => reused);
  expect(snapshots).toHaveLength(2);
});

test('context that is added after the record has gone is kept on the outer spans', async () => {
  const otel = registerTelemetry();
  await nest(
    () => new Error('boom'),
    (error) => wrap(error, 'saving', { tenant: 'acme', password: 'hunter2' }),
  );
  await flush();
  expect(otel.spans()[1]).toMatchObject({
    status: { message: 'saving: boom' },
    attributes: { 'faultline.attr.tenant': 'acme', 'faultline.attr.password': '[redacted]' },
  });
});

test('an error that is turned into another defined error is a new occurrence, so both ids can be found', async () => {
  registerTelemetry();
  const snapshots = collect();
  const Declined = defineError('payment.declined');
  await nest(
    () => new TypeError('boom'),
    (cause) => new Declined({}, { cause }),
  );
  expect(snapshots.map(({ id }) => id)).toEqual(['TypeError', 'payment.declined']);
});

test('one object thrown in 50 traces at once is 50 occurrences', async () => {
  registerTelemetry();
  const snapshots = collect();
  const shared = new Error('pool closed');
  await Promise.all(Array.from({ length: 50 }, () => nest(() => shared)));
  expect(snapshots).toHaveLength(50);
  expect(new Set(snapshots.map(({ traceId }) => traceId)).size).toBe(50);
});

test('recording an error that has left its trace gives the id that it already has', async () => {
  registerTelemetry();
  const snapshots = collect();
  const error = await nest(() => new Error('boom'));
  expect(recordError(error)).toBe(snapshots[0].eventId);
  expect(snapshots).toHaveLength(1);
});

test('context that the app adds after the last span has ended goes out under the same id, and counts once', async () => {
  registerTelemetry();
  const snapshots = collect();
  const error = await nest(() => new Error('boom'));
  const { recorded } = stats();
  recordError(wrap(error, 'placing order', { tenant: 'acme' }));
  const [{ eventId, traceId }, again] = snapshots;
  expect(again).toMatchObject({ eventId, traceId, message: 'placing order: boom', attributes: { tenant: 'acme' } });
  expect(stats().recorded).toBe(recorded);
});

test('when the process dies of a recorded error, it is sent again as fatal under the same id', async () => {
  registerTelemetry();
  const snapshots = collect();
  const error = await nest(() => new Error('boom'));
  recordFrom('uncaughtException', error, { handled: false, severity: 'fatal' });
  const [{ eventId, traceId }, again] = snapshots;
  expect(again).toMatchObject({ eventId, traceId, severity: 'fatal', handled: false, count: 1 });
});

test('with recording off, the span still fails', async () => {
  const otel = registerTelemetry();
  const snapshots = collect({ enabled: false });
  await nest(() => new Error('boom'));
  await flush();
  expect(snapshots).toEqual([]);
  expect(otel.spans().map(({ status }) => status.code)).toEqual(Array(3).fill(SpanStatusCode.ERROR));
});
