import { Writable } from 'node:stream';
import { inspect } from 'node:util';
import { trace } from '@opentelemetry/api';
import pino from 'pino';
import { afterAll, beforeAll, expect, test } from 'vitest';
import winston from 'winston';
import { errorSerializer, pinoDestination } from '../../src/destinations/pino.ts';
import { sentryDestination } from '../../src/destinations/sentry/index.ts';
import { errorFormat, winstonDestination } from '../../src/destinations/winston.ts';
import { flush, formatError, recordError, serializeError, wrap } from '../../src/index.ts';
import { useDestination } from '../destinations/using.ts';
import { startBackend } from '../support/backend.ts';
import { collect, registerTelemetry } from '../support/telemetry.ts';
import { MARK, NUMBER, startCases } from './drivers/failures.ts';

const cleanUps = [];
const failures = [];

beforeAll(async () => {
  const cases = await startCases((cleanUp) => cleanUps.unshift(cleanUp));
  for (const [name, [kept, fail]] of Object.entries(cases)) {
    const error = await fail().then(
      () => expect.unreachable(`${name} did not fail`),
      (thrown) => thrown,
    );
    failures.push({ name, kept, error });
  }
});

afterAll(async () => {
  for (const cleanUp of cleanUps) await cleanUp();
});

/** Source lines quote the list of cases, so they must not count as what remains. */
const withoutSource = (key, value) =>
  /^(?:source|faultline\.chain|p\w+_context|context_line)$/.test(key) ? undefined : value;

function expectSafe({ name, kept }, outputs) {
  for (const [output, value] of Object.entries(outputs)) {
    const text = (typeof value === 'string' ? value : JSON.stringify(value)).toLowerCase();
    const shown = JSON.stringify(value, withoutSource).toLowerCase();
    expect
      .soft(text.match(new RegExp(`.{0,60}(?:${MARK}|\\b${NUMBER}).{0,20}`))?.[0], `${name} in ${output}`)
      .toBeUndefined();
    expect
      .soft(
        kept.filter((part) => !shown.includes(part.toLowerCase())),
        `${name} in ${output}`,
      )
      .toEqual([]);
  }
}

function memoryStream() {
  const lines = [];
  return { lines, stream: new Writable({ write: (chunk, _encoding, done) => done(void lines.push(String(chunk))) }) };
}

const winstonTo = ({ stream }, format) =>
  winston.createLogger({ format, transports: [new winston.transports.Stream({ stream })] });

test("no renderer shows a password, row or parameter of a client's error, and what explains it remains", () => {
  const [viaPino, viaWinston] = [memoryStream(), memoryStream()];
  const pinoLogger = pino({ serializers: { err: errorSerializer } }, viaPino.stream);
  const winstonLogger = winstonTo(viaWinston, winston.format.combine(errorFormat(), winston.format.json()));
  expect(failures.length).toBeGreaterThan(50);
  for (const failure of failures) {
    const { error } = failure;
    pinoLogger.error({ err: error }, 'failed');
    winstonLogger.error('failed', error);
    expectSafe(failure, {
      formatError: formatError(error),
      'console.log': inspect(wrap(error, 'saving')),
      'JSON.stringify': JSON.stringify(wrap(error, 'saving')),
      serializeError: serializeError(error, { redact: true }),
      pino: viaPino.lines.pop(),
      winston: viaWinston.lines.pop(),
    });
    expectSafe(
      { ...failure, kept: [] },
      { 'a quoted message': formatError(new Error(`saving: ${error.message}`, { cause: error })) },
    );
  }
});

test('nor does any destination', async () => {
  const [telemetry, backend] = [registerTelemetry(), await startBackend()];
  const [viaPino, viaWinston] = [memoryStream(), memoryStream()];
  const snapshots = collect({ rateLimit: false });
  useDestination(() => sentryDestination({ dsn: backend.dsn }));
  useDestination(() => pinoDestination(pino(viaPino.stream)));
  useDestination(() => winstonDestination(winstonTo(viaWinston, winston.format.json())));
  for (const [index, failure] of failures.entries()) {
    const span = trace.getTracer('test').startSpan('query');
    recordError(failure.error, { span });
    span.end();
    expect(await flush(30_000)).toBe(true);
    const { events, status } = telemetry.spans()[index];
    expectSafe(failure, {
      snapshot: snapshots[index],
      span: [events, status],
      'log record': [telemetry.logs()[index].body, telemetry.logs()[index].attributes],
      Sentry: backend.events[index],
      pino: viaPino.lines[index],
      winston: viaWinston.lines[index],
    });
  }
});
