import { once } from 'node:events';
import { createWriteStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { trace } from '@opentelemetry/api';
import Fastify from 'fastify';
import pino from 'pino';
import { describe, expect, it, onTestFinished } from 'vitest';
import { errorSerializer, pinoDestination } from '../../src/destinations/pino.ts';
import { flush, recordError, stats } from '../../src/index.ts';
import { scratchFolder } from '../support/process.ts';
import { clientError, SPAN, TOKEN, useDestination } from './using.ts';

function memoryLogger(options = {}) {
  const lines = [];
  const stream = { write: (line) => lines.push(JSON.parse(line)) };
  return { lines, stream, logger: pino(options, stream) };
}

describe('the pino destination', () => {
  it('writes one line with the identifiers, the trace, the attributes and the chain', async () => {
    const { logger, lines } = memoryLogger();
    useDestination(() => pinoDestination(logger.child({ part: 'cart' })));
    const eventId = recordError(new Error('100%d off', { cause: clientError() }), {
      span: trace.wrapSpanContext(SPAN),
    });
    expect(await flush()).toBe(true);
    expect(lines).toMatchObject([
      {
        level: 50,
        msg: '100%d off',
        part: 'cart',
        trace_id: SPAN.traceId,
        'exception.stacktrace': expect.stringContaining('RangeError: socket closed'),
        'faultline.event_id': eventId,
        'faultline.attr.config.method': 'get',
      },
    ]);
    expect(JSON.stringify(lines)).not.toContain(TOKEN);
  });

  it.each([
    ['its own', {}, [60, 40]],
    ['unfamiliar', { customLevels: { calm: 1, panic: 9 }, useOnlyCustomLevels: true, level: 'calm' }, [9, 9]],
  ])('picks the nearest of %s levels', (_name, options, expected) => {
    const { logger, lines } = memoryLogger(options);
    useDestination(() => pinoDestination(logger));
    for (const severity of ['fatal', 'warn']) recordError(new Error('x'), { severity });
    expect(lines.map((line) => line.level)).toEqual(expected);
  });

  describe.each([
    ['an asynchronous file', (dest) => pino.destination({ dest, sync: false })],
    ['a buffered file', (dest) => pino.destination({ dest, sync: false, minLength: 8192 })],
    ['a Node stream', (dest) => createWriteStream(dest)],
    ['several streams', (dest) => pino.multistream([pino.destination({ dest, sync: false })])],
    ['a worker', (destination) => pino.transport({ target: 'pino/file', options: { destination, sync: true } })],
  ])('on %s', (_name, open) => {
    it('has 500 lines on disk once flush resolves, and drops a call after the end', async () => {
      const file = join(scratchFolder(), 'app.log');
      const stream = open(file);
      useDestination(() => pinoDestination(pino({}, stream)));
      for (let index = 0; index < 500; index++) recordError(new Error(`number ${index}`));
      expect(await flush(30_000)).toBe(true);
      expect(readFileSync(file, 'utf8').split('\n')).toHaveLength(501);

      const before = stats().dropReasons.closed ?? 0;
      const closed = once(stream.streams?.[0].stream ?? stream, 'close');
      stream.end();
      recordError(new Error('late'));
      await closed;
      expect(stats().dropReasons.closed).toBe(before + 1);
    });
  });

  it('writes a short tail that a buffered file is left with when flush comes during a write', async () => {
    const file = join(scratchFolder(), 'app.log');
    const stream = pino.destination({ dest: file, sync: false, minLength: 4096 });
    onTestFinished(() => stream.end());
    await once(stream, 'ready');
    const logger = pino({}, stream);
    useDestination(() => pinoDestination(logger));
    logger.info('long'.repeat(2000));
    logger.info('tail');
    expect(await flush(30_000)).toBe(true);
    expect(readFileSync(file, 'utf8')).toContain('"tail"');
  });

  it('refuses what is not a logger', () => {
    expect(() => pinoDestination({})).toThrow(/must be a logger from pino/);
  });
});

describe('the pino serialiser', () => {
  const described = { type: 'TypeError', attributes: { 'config.method': 'get' }, causes: [{ type: 'RangeError' }] };

  it('describes an error, and one inside other data, without its secret', () => {
    const { logger, lines } = memoryLogger({ serializers: { err: errorSerializer, job: errorSerializer } });
    logger.error(clientError(), 'failed');
    logger.error({ job: { tries: [clientError()], id: 3 }, err: 'plain' }, 'failed');
    expect(lines).toMatchObject([{ err: described }, { job: { tries: [described], id: 3 }, err: 'plain' }]);
    expect(JSON.stringify(lines)).not.toContain(TOKEN);
  });

  it("looks through pino's standard serialiser", () => {
    expect(pino.stdSerializers.wrapErrorSerializer(errorSerializer)(clientError())).toMatchObject(described);
  });

  it("works in Fastify's logger", () => {
    const { stream, lines } = memoryLogger();
    const app = Fastify({ logger: { stream, serializers: { err: errorSerializer } } });
    onTestFinished(() => app.close());
    app.log.error({ err: clientError() }, 'failed');
    expect(lines).toMatchObject([{ err: described }]);
  });
});
