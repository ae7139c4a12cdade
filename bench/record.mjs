import { setImmediate, setTimeout } from 'node:timers/promises';
import { cpu, expectCount, inChild, printCosts, printTarget, takeTurns } from './support/measure.mjs';

const WARM_UP = 4000;
const MEASURED = 12_000;
/** Sentry's own client drops what goes beyond 64 at a time. */
const AT_ONCE = 32;

async function measure(name) {
  const { arrived, WIRINGS } = await import('./support/wiring.mjs');
  const { tracer, create, record, flush } = WIRINGS[name]();
  const fail = (userId) =>
    tracer.startActiveSpan('request', (span) => {
      record(create(userId), span, userId);
      span.end();
    });
  let failed = 0;
  const run = async (times) => {
    const start = cpu();
    for (let index = 1; index <= times; index++) {
      fail(++failed);
      if (index % AT_ONCE > 0) continue;
      await setImmediate();
      for (let waits = 0; name !== 'floor' && arrived.sentry < failed && waits < 1000; waits++) await setTimeout(1);
    }
    await flush();
    return (cpu() - start) / times;
  };
  await run(WARM_UP);
  const cost = await run(MEASURED);
  if (name !== 'floor')
    for (const [backend, count] of Object.entries(arrived)) expectCount(backend, count, WARM_UP + MEASURED);
  return cost;
}

if (process.argv[2]) {
  console.log(await measure(process.argv[2]));
} else {
  const contenders = ['floor', 'hand-wired', 'private Sentry', "app's Sentry"];
  const costs = await takeTurns(contenders, 3, (name) => inChild(import.meta.url, [name]));
  printCosts('Creating an error with a cause and recording it to all four destinations', costs);
  printTarget('hand-wired / private Sentry', costs['hand-wired'] / costs['private Sentry'], { atLeast: 4 });
  printTarget("hand-wired / app's Sentry", costs['hand-wired'] / costs["app's Sentry"], { atLeast: 1.7 });
}
