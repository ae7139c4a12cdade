// What local variables cost the code that has nothing to do with them, and whether captures leak.
import { setTimeout as sleep } from 'node:timers/promises';
import { cpu, expectCount, inChild, printCosts, printTarget, takeTurns } from './support/measure.mjs';

const CAPTURES = 10_000;

let sampled = 0;
async function faultline(locals) {
  Object.assign(process.env, { OTEL_SDK_DISABLED: 'true', FAULTLINE_OUTBOX: 'off' });
  const { addDestination, configure, recordError } = await import('../dist/index.mjs');
  (await import('../dist/node.mjs')).start({ locals });
  configure({ rateLimit: false });
  const send = ({ errors }) => {
    if (errors[0].frames.some((frame) => frame.vars)) sampled++;
  };
  addDestination({ name: 'count', send });
  return (order) => {
    try {
      throw new Error(`order ${order.id} failed`);
    } catch (error) {
      recordError(error);
    }
  };
}

async function sentry(includeLocalVariables) {
  const transport = () => ({ send: async () => ({}), flush: async () => true });
  (await import('@sentry/node')).init({ dsn: 'http://key@127.0.0.1/1', transport, includeLocalVariables });
  // Its debugger starts in a worker.
  await sleep(1500);
}

async function failTimes(locals, times, expected) {
  const fail = await faultline(locals);
  for (let id = 0; id < times; id++) fail({ id });
  expectCount('samples', sampled, expected);
  // The background thread is still starting, and its CPU time would count.
  await sleep(1500);
}

const CONTENDERS = {
  'Faultline, locals off': () => failTimes(false, 2, 0),
  'Faultline, after its sample': () => failTimes(true, 2, 1),
  'Faultline, another site armed': () => failTimes(true, 1, 0),
  'Sentry, locals off': () => sentry(false),
  'Sentry, includeLocalVariables': () => sentry(true),
};

/** CPU microseconds a call, the best of several stretches. */
async function cost(calls, run) {
  let best = Number.POSITIVE_INFINITY;
  for (let stretch = 0; stretch < 7; stretch++) {
    const before = cpu();
    await run(calls);
    best = Math.min(best, (cpu() - before) / calls);
  }
  return best;
}

function throwing(calls) {
  for (let call = 0; call < calls; call++) {
    try {
      throw new Error('expected');
    } catch {}
  }
}

async function awaiting(calls) {
  for (let call = 0; call < calls; call++) await call;
}

async function memory() {
  const fail = await faultline(true);
  // A site rests for an hour after its sample.
  let now = Date.now();
  Date.now = () => now;
  const sizes = [];
  for (let id = 1; id <= CAPTURES; id++) {
    now += 3_600_001;
    fail({ id });
    fail({ id });
    await new Promise(setImmediate);
    // Each capture leaves scripts for the next full collection, and switching the debugger on lists them all. A real
    // process has many collections in the hour between two captures.
    if (id % 50 === 0) globalThis.gc();
    if (id === CAPTURES / 10 || id === CAPTURES) sizes.push(process.memoryUsage());
  }
  expectCount('samples', sampled, CAPTURES);
  return sizes;
}

const [, , job] = process.argv;
if (job) {
  await CONTENDERS[job]?.();
  const result =
    job === 'memory' ? await memory() : { throw: await cost(1000, throwing), await: await cost(100_000, awaiting) };
  process.stdout.write(JSON.stringify(result), () => process.exit());
} else {
  const runs = Object.fromEntries(Object.keys(CONTENDERS).map((name) => [name, []]));
  await takeTurns(Object.keys(CONTENDERS), 3, (name) => runs[name].push(inChild(import.meta.url, [name])));
  for (const kind of ['throw', 'await']) {
    const costs = Object.fromEntries(
      Object.entries(runs).map(([name, all]) => [name, Math.min(...all.map((run) => run[kind]))]),
    );
    printCosts(`One ${kind}`, costs);
    printTarget('nothing armed / locals off', costs['Faultline, after its sample'] / costs['Faultline, locals off'], {
      atMost: 1.1,
    });
  }
  console.log('\nTaking 10,000 samples, which takes some minutes');
  const [early, late] = inChild(import.meta.url, ['memory'], ['--expose-gc']);
  printTarget('heap after 10,000 captures / after 1,000', late.heapUsed / early.heapUsed, { atMost: 1.1 });
  printTarget('process size after 10,000 captures / after 1,000', late.rss / early.rss, { atMost: 1.1 });
}
