import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { trace } from '@opentelemetry/api';
import { describe, expect, it } from 'vitest';
import winston from 'winston';
import { errorFormat, winstonDestination } from '../../src/destinations/winston.ts';
import { flush, recordError, stats } from '../../src/index.ts';
import { scratchFolder } from '../support/process.ts';
import { clientError, SPAN, TOKEN, useDestination } from './using.ts';

const { combine, json, splat, errors } = winston.format;

function memoryLogger(options = {}, format = undefined) {
  const lines = [];
  const write = (chunk, _encoding, done) => {
    lines.push(JSON.parse(chunk));
    done();
  };
  const transports = [new winston.transports.Stream({ stream: new Writable({ write }), format })];
  return { lines, logger: winston.createLogger({ transports, ...options }) };
}

function fileLogger(options = {}) {
  const folder = scratchFolder();
  const transports = [new winston.transports.File({ filename: join(folder, 'app.log'), ...options })];
  const text = () => readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  return { logger: winston.createLogger({ transports }), count: () => text().join('').split('\n').length - 1 };
}

describe('the winston destination', () => {
  it('writes one line with the identifiers, the trace, the attributes and the chain', async () => {
    const { logger, lines } = memoryLogger({ defaultMeta: { service: 'shop' } }, json());
    useDestination(() => winstonDestination(logger.child({ part: 'cart' })));
    const eventId = recordError(clientError(), { span: trace.wrapSpanContext(SPAN), attributes: { tenant: 'acme' } });
    expect(await flush()).toBe(true);
    expect(lines).toMatchObject([
      {
        level: 'error',
        message: expect.stringContaining('at the gate'),
        service: 'shop',
        part: 'cart',
        trace_id: SPAN.traceId,
        span_id: SPAN.spanId,
        'exception.type': 'TypeError',
        'exception.stacktrace': expect.stringContaining('RangeError: socket closed'),
        'faultline.event_id': eventId,
        'faultline.attr.tenant': 'acme',
      },
    ]);
    expect(JSON.stringify(lines)).not.toContain(TOKEN);
  });

  it.each([
    ['npm', winston.config.npm.levels, 'silly', ['error', 'error', 'warn', 'debug']],
    ['syslog', winston.config.syslog.levels, 'debug', ['crit', 'error', 'warning', 'debug']],
    ['a few', { fatal: 0, error: 1, info: 2 }, 'info', ['fatal', 'error', 'error', 'info']],
    ['unfamiliar', { calm: 5, panic: 1 }, 'calm', ['panic', 'panic', 'panic', 'panic']],
  ])('picks the nearest of %s levels', async (_name, levels, level, expected) => {
    const { logger, lines } = memoryLogger({ levels, level });
    useDestination(() => winstonDestination(logger));
    for (const severity of ['fatal', 'error', 'warn', 'debug']) recordError(new Error('x'), { severity });
    await flush();
    expect(lines.map((line) => line.level)).toEqual(expected);
  });

  it.each([[{}], [{ lazy: true }]])('has 500 lines in a file with %j once flush resolves', async (options) => {
    const { logger, count } = fileLogger(options);
    useDestination(() => winstonDestination(logger));
    for (let index = 0; index < 500; index++) recordError(new Error(`number ${index}`));
    expect(await flush(30_000)).toBe(true);
    expect(count()).toBe(500);
  });

  it('has one line in a file that was not yet open once flush resolves', async () => {
    const { logger, count } = fileLogger();
    useDestination(() => winstonDestination(logger));
    recordError(new Error('early'));
    expect(await flush(30_000)).toBe(true);
    expect(count()).toBe(1);
  });

  it('tells flush when a transport is stuck', async () => {
    const logger = winston.createLogger({ transports: [new winston.Transport({ log() {} })] });
    useDestination(() => winstonDestination(logger));
    recordError(new Error('x'));
    expect(await flush(50)).toBe(false);
  });

  it.each(['end', 'close'])('counts a call after logger.%s() as dropped, and emits no error', async (ending) => {
    const { logger } = fileLogger();
    await once(logger.transports[0], 'open');
    useDestination(() => winstonDestination(logger));
    const emitted = [];
    logger.on('error', (error) => emitted.push(error));
    const before = stats().dropReasons.closed ?? 0;
    logger[ending]();
    recordError(new Error('late'));
    await flush();
    expect(emitted).toEqual([]);
    expect(stats().dropReasons.closed).toBe(before + 1);
  });

  it('refuses what is not a logger', () => {
    expect(() => winstonDestination(undefined)).toThrow(/must be a logger from winston.createLogger/);
  });
});

describe('the winston format', () => {
  const described = {
    type: 'TypeError',
    message: expect.stringContaining('at the gate'),
    stack: expect.stringMatching(/winston\.test\.ts[\s\S]*RangeError: socket closed/),
    attributes: { 'config.method': 'get' },
    causes: [{ type: 'RangeError', message: 'socket closed', relation: 'cause' }],
  };
  const direct = {
    level: 'error',
    service: 'shop',
    message: described.message,
    stack: described.stack,
    error: described,
  };

  describe.each([
    ['on the logger', () => [combine(errorFormat(), json())]],
    ['on the logger, with JSON on the transport only', () => [errorFormat(), json()]],
    ['before splat', () => [combine(errorFormat(), splat(), json())]],
  ])('%s', (_name, formats) => {
    it.each([
      ['alone', (logger, error) => logger.error(error), direct],
      [
        'after a message',
        (logger, error) => logger.error('failed:', error),
        { ...direct, message: expect.stringMatching(/^failed: refused/) },
      ],
      ['for a placeholder', (logger, error) => logger.error('failed: %j', error), { error: described }],
      ['as the message', (logger, error) => logger.log({ level: 'error', message: error }), direct],
      [
        'by a child logger',
        (logger, error) => logger.child({ part: 'cart' }).error(error),
        { ...direct, part: 'cart' },
      ],
      [
        'in metadata',
        (logger, error) => logger.error('failed', { a: { b: [error] }, n: 1 }),
        { a: { b: [described] }, n: 1 },
      ],
    ])('describes an error that is logged %s, without its secret', (_how, log, expected) => {
      const [format, ofTransport] = formats();
      const { logger, lines } = memoryLogger({ format, defaultMeta: { service: 'shop' } }, ofTransport);
      log(logger, clientError());
      expect(lines).toMatchObject([expected]);
      expect(JSON.stringify(lines)).not.toContain(TOKEN);
    });
  });

  it('finds an error in metadata when it is on the transport only', () => {
    const { logger, lines } = memoryLogger({}, combine(errorFormat(), json()));
    logger.error('failed', { err: clientError() });
    expect(lines).toMatchObject([{ err: described }]);
  });

  it("works after winston's own errors format", () => {
    const format = combine(errors({ stack: true, cause: true }), errorFormat(), json());
    const { logger, lines } = memoryLogger({ format });
    logger.error(clientError());
    expect(lines).toMatchObject([{ error: described }]);
    expect(JSON.stringify(lines)).not.toContain(TOKEN);
  });

  it("leaves the app's metadata as it was, and copes with a cycle in it", () => {
    const { logger, lines } = memoryLogger({ format: combine(errorFormat(), json()) });
    const error = clientError();
    const job = { error };
    job.self = job;
    logger.error('failed', { job });
    expect(job.error).toBe(error);
    expect(lines).toMatchObject([{ job: { error: described, self: '[Circular]' } }]);
  });

  it('passes a line without errors through untouched', () => {
    const info = { level: 'info', message: 'ann@example.com signed in', stack: 'blue', at: new Date() };
    expect(errorFormat().transform(info)).toBe(info);
  });

  it('records nothing, and adds the event id only of an error that was recorded', () => {
    const { logger, lines } = memoryLogger({ format: combine(errorFormat(), json()) });
    useDestination(() => ({ name: 'nowhere', send() {} }));
    const error = new Error('x');
    const before = stats().recorded;
    logger.error('first', { error });
    const eventId = recordError(error);
    logger.error('second', { error });
    expect(stats().recorded).toBe(before + 1);
    expect(lines.map((line) => line['faultline.event_id'])).toEqual([undefined, eventId]);
  });
});
