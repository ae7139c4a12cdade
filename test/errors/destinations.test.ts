// Holds the table "What reaches each destination" in docs/errors.md to the real libraries.
import { Writable } from 'node:stream';
import { SpanStatusCode, trace } from '@opentelemetry/api';
import * as Sentry from '@sentry/node';
import { expect, test } from 'vitest';
import winston from 'winston';
import { sentryDestination } from '../../src/destinations/sentry/index.ts';
import { winstonDestination } from '../../src/destinations/winston.ts';
import { Fault, flush, joinErrors, lazy, recordError, ValidationError, withParameters, wrap } from '../../src/index.ts';
import { useDestination } from '../destinations/using.ts';
import { startBackend } from '../support/backend.ts';
import { registerTelemetry } from '../support/telemetry.ts';
import { PaymentFailed, thrownBy, UserNotFound } from './kinds.ts';

async function sendEverywhere(error) {
  const telemetry = registerTelemetry();
  const backend = await startBackend();
  const lines = [];
  const stream = new Writable({ write: (chunk, _encoding, done) => done(void lines.push(JSON.parse(chunk))) });
  useDestination(() => sentryDestination({ dsn: backend.dsn, transport: Sentry.makeNodeTransport }));
  useDestination(() =>
    winstonDestination(winston.createLogger({ transports: [new winston.transports.Stream({ stream })] })),
  );
  const span = trace.getTracer('test').startSpan('work');
  recordError(error, { span });
  span.end();
  expect(await flush(30_000)).toBe(true);
  const [[ended], [log], [sentry], [line]] = [telemetry.spans(), telemetry.logs(), backend.events, lines];
  return { status: ended.status.code, event: ended.events[0]?.attributes, log, sentry, line };
}

test('all that an error carries has its place in each destination', async () => {
  const invalid = new ValidationError([
    { field: 'age', code: 'too_small', data: { got: 'hidden' }, message: 'hidden' },
  ]);
  const pay = withParameters(
    function pay(orderId, password) {
      throw new PaymentFailed(
        {
          tenant: 'inner',
          plan: lazy(() => 'scan'),
          dump: lazy(() => ['hid', 'den'].join(''), { debug: true }),
          size: orderId + password.length,
        },
        {
          cause: joinErrors(invalid, new UserNotFound({ userId: 1 })),
          previous: [new Fault('first try', { attributes: { attempt: 1 } })],
          notes: ['a remark'],
          severity: 'warn',
          publicMessage: 'hidden',
          httpStatus: 402,
          retryable: true,
        },
      );
    },
    { name: 'pay' },
  );
  const { status, event, log, sentry, line } = await sendEverywhere(
    wrap(
      thrownBy(() => pay(7, 'hidden')),
      'checking out',
      { tenant: 'acme' },
    ),
  );

  const message = 'checking out: pay(orderId=7, password="[redacted]"): payment failed';
  const attributes = {
    tenant: 'acme',
    'call.pay.orderId': 7,
    'call.pay.password': '[redacted]',
    plan: 'scan',
    size: 13,
    notes: ['a remark'],
    fieldErrors: ['age (too_small)'],
    userId: 1,
  };
  for (const fields of [event, log.attributes, line]) {
    expect(fields).toMatchObject({
      'faultline.id': 'payment.failed',
      'faultline.type': 'unknown',
      'exception.message': message,
    });
    const own = Object.entries(fields).filter(([key]) => key.startsWith('faultline.attr.'));
    expect(Object.fromEntries(own.map(([key, value]) => [key.slice('faultline.attr.'.length), value]))).toEqual(
      attributes,
    );
    expect(fields['exception.stacktrace'].match(/(?:Caused by|Includes|Previously thrown): \w+/g)).toEqual([
      'Caused by: PaymentFailed',
      'Caused by: PaymentFailed',
      'Previously thrown: Fault',
      'Caused by: AggregateError',
      'Includes: ValidationError',
      'Includes: UserNotFound',
    ]);
  }

  const { errors } = JSON.parse(log.attributes['faultline.chain']);
  expect(errors.map(({ relation }) => relation)).toEqual([
    undefined,
    'cause',
    'cause',
    'previous',
    'cause',
    'child',
    'child',
  ]);
  expect([errors[2].attributes.tenant, errors[3].attributes]).toEqual(['inner', { attempt: 1 }]);

  const mechanisms = sentry.exception.values.map(({ mechanism }) => mechanism).reverse();
  expect(mechanisms.map(({ source }) => source)).toEqual([
    undefined,
    'cause',
    'cause',
    'previous[0]',
    'cause',
    'errors[0]',
    'errors[1]',
  ]);
  expect([mechanisms[2].data, mechanisms[3].data, mechanisms[4].is_exception_group]).toEqual([
    { tenant: 'inner' },
    { attempt: 1 },
    true,
  ]);
  expect([sentry.extra, sentry.tags.id, sentry.tags.type, sentry.exception.values.at(-1).value]).toEqual([
    attributes,
    'payment.failed',
    'unknown',
    message,
  ]);

  expect([status, log.severityNumber, sentry.level, line.level]).toEqual([SpanStatusCode.ERROR, 13, 'warning', 'warn']);
  // The frames are left out, since their source lines show this very test.
  const withoutFrames = (key, value) => (key === 'frames' || key === 'faultline.chain' ? undefined : value);
  expect(JSON.stringify([event, log.attributes, errors, sentry, line], withoutFrames)).not.toMatch(
    /hidden|httpStatus|retryable/,
  );
});

test('an error that says "do not report" reaches none of them', async () => {
  expect(await sendEverywhere(wrap(new PaymentFailed({}, { report: false }), 'paying'))).toEqual({
    status: SpanStatusCode.UNSET,
  });
});
