import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { cpu, expectCount, printCosts, printTarget, takeTurns } from './support/measure.mjs';

const CONTENDERS = ['floor', 'hand-wired', 'private Sentry', "app's Sentry"];
const [WARM_UP, TURNS, PER_TURN] = [5, 21, 1024];
/** Sentry's own client drops what goes beyond 64 at a time. */
const AT_ONCE = 32;

/** Takes one turn for each message, and answers with its cost for one error. */
async function contend(name) {
  const { arrived, WIRINGS } = await import('./support/wiring.mjs');
  const { tracer, create, record, flush } = WIRINGS[name]();
  const isCounted = name !== 'floor';
  let failed = 0;
  const fail = (userId) =>
    tracer.startActiveSpan('request', (span) => {
      record(create(userId), span, userId);
      span.end();
    });

  process.on('disconnect', () => process.exit());
  process.on('message', async () => {
    const start = cpu();
    for (let index = 1; index <= PER_TURN; index++) {
      fail(++failed);
      if (index % AT_ONCE > 0) continue;
      await setImmediate();
      for (let waits = 0; isCounted && arrived.sentry < failed && waits < 1000; waits++) await setTimeout(1);
    }
    await flush();
    const cost = (cpu() - start) / PER_TURN;
    if (isCounted) for (const [backend, count] of Object.entries(arrived)) expectCount(backend, count, failed);
    process.send(cost);
  });
  process.send('ready');
}

async function compare(protocol) {
  const env = { ...process.env, OTEL_EXPORTER_OTLP_PROTOCOL: protocol };
  const children = new Map(CONTENDERS.map((name) => [name, fork(import.meta.filename, [name], { env })]));
  for (const child of children.values()) child.on('exit', (code) => code && process.exit(code));
  await Promise.all([...children.values()].map((child) => once(child, 'message')));
  const turn = async (name) => {
    children.get(name).send('go');
    return (await once(children.get(name), 'message'))[0];
  };
  await takeTurns(CONTENDERS, WARM_UP, turn);
  const costs = await takeTurns(CONTENDERS, TURNS, turn);
  for (const child of children.values()) child.disconnect();

  printCosts(`Creating an error with a cause and recording it to all four destinations (${protocol})`, costs);
  printTarget('hand-wired / private Sentry', costs['hand-wired'] / costs['private Sentry'], { atLeast: 4 });
  printTarget("hand-wired / app's Sentry", costs['hand-wired'] / costs["app's Sentry"], { atLeast: 1.7 });
}

if (process.argv[2]) await contend(process.argv[2]);
else for (const protocol of ['http/protobuf', 'http/json']) await compare(protocol);
