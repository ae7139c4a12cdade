import { setImmediate } from 'node:timers/promises';
import { SpanStatusCode } from '@opentelemetry/api';
import { withSpan } from 'faultline';
import { cpu, printCosts, printTarget, takeTurns } from './support/measure.mjs';
import { wireOpenTelemetry } from './support/wiring.mjs';

const TIMES = 20_000;
const { tracer, flush } = wireOpenTelemetry();
const work = async () => 1;

const CASES = {
  startActiveSpan: () =>
    tracer.startActiveSpan('work', async (span) => {
      try {
        return await work();
      } catch (error) {
        span.recordException(error);
        span.setStatus({ code: SpanStatusCode.ERROR });
        throw error;
      } finally {
        span.end();
      }
    }),
  withSpan: () => withSpan('work', work),
};

const costs = await takeTurns(Object.keys(CASES), 15, async (name) => {
  const start = cpu();
  for (let index = 1; index <= TIMES; index++) {
    await CASES[name]();
    if (index % 256 === 0) await setImmediate();
  }
  await flush();
  return (cpu() - start) / TIMES;
});
printCosts('A span in which nothing fails', costs);
printTarget('withSpan / startActiveSpan', costs.withSpan / costs.startActiveSpan, { atMost: 1.1 });
