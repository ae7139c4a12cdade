import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import axios from 'axios';
import { HTTPException } from 'hono/http-exception';
import { expect, onTestFinished, test } from 'vitest';
import { classify, defineError, Fault, joinErrors, lazy, problemOf, publicMessageOf, wrap } from '../../src/index.ts';
import { NotFound, PaymentFailed, UserNotFound } from './kinds.ts';

const rejection = (promise) => promise.catch((error) => error);
const foreign = (fields) => Object.assign(new Error('technical'), fields);

test('any value has a classification', () => {
  expect(classify(null)).toEqual({
    id: 'NonError',
    type: 'unknown',
    severity: 'error',
    report: true,
    httpStatus: 500,
    retryable: false,
    notFound: false,
    cancelled: false,
    timedOut: false,
  });
});

test('traits come from the definition, the error and its layers, outermost winning', () => {
  const Busy = defineError('busy', { severity: 'warn', httpStatus: 503, retryable: true, report: false });
  expect(classify(wrap(new Busy(), 'a'))).toMatchObject({
    severity: 'warn',
    httpStatus: 503,
    retryable: true,
    report: false,
  });
  expect(classify(wrap(new Busy({}, { severity: 'info' }), { retryable: false }))).toMatchObject({
    severity: 'info',
    retryable: false,
  });
  expect(classify(new Error('a', { cause: new Busy() }))).toMatchObject({
    httpStatus: 503,
    retryable: true,
    report: true,
  });
});

test("Node's own failures are not found, cancelled or timed out, however deep", async () => {
  const flags = (error) =>
    ['notFound', 'cancelled', 'timedOut'].filter((flag) => classify(joinErrors('x', wrap(error)))[flag]);
  expect(flags(await rejection(readFile('/no/such/file')))).toEqual(['notFound']);
  expect(flags(AbortSignal.abort().reason)).toEqual(['cancelled']);
  expect(flags(await rejection(setTimeout(50_000, 0, { signal: AbortSignal.abort() })))).toEqual(['cancelled']);
  expect(flags(await rejection(setTimeout(50_000, 0, { signal: AbortSignal.timeout(1) })))).toEqual(['timedOut']);
});

test.each([
  [foreign({ statusCode: 413 }), 413],
  [foreign({ status: 401, expose: true, headers: { 'content-type': 'x' } }), 401],
  [foreign({ statusCode: 429, headers: { 'retry-after': '1' } }), 429],
  [foreign({ isBoom: true, output: { statusCode: 409 } }), 409],
  [new HTTPException(403), 403],
  [foreign({ status: 1 }), 500],
  [foreign({ statusCode: 404, headers: { date: 'today' } }), 500],
  [new Response('', { status: 404 }), 500],
  [new Error('x', { cause: foreign({ status: 404 }) }), 500],
  [new PaymentFailed({}, { cause: new NotFound() }), 500],
])('the status of case %# is right', (error, status) => {
  expect([classify(error).httpStatus, classify(wrap(error)).httpStatus]).toEqual([status, status]);
});

test("an upstream server's status does not become our answer", async () => {
  const server = createServer((_request, response) => response.writeHead(404).end());
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close());
  const error = await rejection(
    axios.get(`http://127.0.0.1:${server.address().port}`, {
      proxy: false,
      headers: { authorization: 'Bearer s3cr3t-t0ken' },
    }),
  );
  expect([error.status, problemOf(error).status, problemOf(wrap(error)).status]).toEqual([404, 500, 500]);
  expect(JSON.stringify(wrap(error))).not.toContain('s3cr3t');
});

test('a public message is text or data, can be put on a foreign error, and is read with a fallback', () => {
  const text = wrap(new Error('db down'), { publicMessage: lazy(() => 'Try again.') });
  const data = wrap(text, { publicMessage: { en: 'Sorry', de: 'Pardon' } });
  expect([text.message, publicMessageOf(text, 'Oops'), publicMessageOf(new Error('x'), 'Oops')]).toEqual([
    'db down',
    'Try again.',
    'Oops',
  ]);
  expect([publicMessageOf(data), publicMessageOf(data, 'Oops')]).toEqual([{ en: 'Sorry', de: 'Pardon' }, 'Try again.']);
  expect(problemOf(data).data).toEqual({ en: 'Sorry', de: 'Pardon' });
});

test('a problem body holds the public message and the ids, and nothing technical', () => {
  const error = wrap(new UserNotFound({ userId: 42 }, { publicMessage: 'No such user.' }), 'loading', {
    tenant: 'acme',
  });
  expect(problemOf(error, { eventId: 'ab'.repeat(16) })).toStrictEqual({
    type: 'about:blank',
    title: 'Not Found',
    status: 404,
    detail: 'No such user.',
    id: 'user.not_found',
    eventId: 'ab'.repeat(16),
  });
  expect(problemOf(new Fault('secret plan'), { eventId: '0'.repeat(32) })).toStrictEqual({
    type: 'about:blank',
    title: 'Internal Server Error',
    status: 500,
    id: 'Fault',
  });
});
