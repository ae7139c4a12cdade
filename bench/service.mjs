// What `--import faultline/register` costs an Express service over real sockets, against the same service without it.
//
//   node bench/service.mjs [--row errors|app-client|requests|failed-traces|start]... [--rounds 7]
//                          [--also FOLDER] [--profile FOLDER]
//
// --also adds another built copy of the package as a contender. --profile writes a CPU profile of each service.
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { startService } from './service/service.mjs';
import { expectCount, median, printCosts, printTarget } from './support/measure.mjs';

/** With longer turns, the machine's moods made two equal contenders differ by a fifth. */
const PER_TURN = 200;
/** A round is long enough to hold its share of garbage collection and of batches. */
const TURNS = { healthy: 20, failing: 5 };
/** V8's compiler threads stay busy for the first thousands of requests of each kind. */
const WARM_UP_ROUNDS = { healthy: 3, failing: 8 };

const { values: options } = parseArgs({
  options: {
    row: { type: 'string', multiple: true, default: ['errors', 'app-client', 'requests', 'failed-traces', 'start'] },
    rounds: { type: 'string', default: '7' },
    also: { type: 'string' },
    profile: { type: 'string' },
  },
});

const FLAG = ['faultline/register', './unlimited.mjs'];
const ALL = { healthy: ['spans'], failing: ['spans', 'logs', 'events'] };

/** `sends` lists what must arrive, once for each request. Nothing else may. */
const CONTENDERS = {
  bare: { imports: [], sends: { healthy: [], failing: [] } },
  'Sentry.init': { imports: ['./sentry.mjs'], sends: { healthy: [], failing: ['events'] } },
  'hand-wired': { imports: ['./hand-wired.mjs'], sends: ALL },
  Faultline: { imports: FLAG, sends: ALL },
  "Faultline, app's client": { imports: ['./sentry.mjs', ...FLAG], sends: ALL },
  "Faultline, traces: 'errors'": { imports: FLAG, env: { FAULTLINE_TRACES: 'errors' }, sends: { ...ALL, healthy: [] } },
};

const ROWS = {
  errors: { cost: 'error', ours: 'Faultline', peer: 'hand-wired', atLeast: 4 },
  'app-client': { cost: 'error', ours: "Faultline, app's client", peer: 'hand-wired', atLeast: 1.7 },
  requests: { cost: 'request', ours: 'Faultline', peer: 'hand-wired', atMost: 0.35 },
  'failed-traces': { cost: 'request', ours: "Faultline, traces: 'errors'", peer: 'Sentry.init', atMost: 0.5 },
  start: { cost: 'start', ours: 'Faultline', peer: 'Sentry.init', atMost: 0.85 },
};

function contendersOf(rows) {
  const names = new Set(rows.flatMap(({ ours, peer }) => ['bare', peer, ours]));
  const contenders = [...names].map((name) => ({ name, ...CONTENDERS[name] }));
  return options.also ? contenders.flatMap(withOtherCopy) : contenders;
}

function withOtherCopy(contender) {
  const { name, imports, env } = contender;
  if (!imports.includes(FLAG[0])) return contender;
  const url = (file) => pathToFileURL(resolve(options.also, 'dist', file)).href;
  const other = {
    name: `${name} (other copy)`,
    imports: imports.map((module) => (module === FLAG[0] ? url('register.mjs') : module)),
    env: { ...env, BENCH_FAULTLINE: url('index.mjs') },
  };
  return [contender, { ...contender, ...other }];
}

/** The CPU of one request in each round, by contender. Work between a contender's turns counts too. */
async function measureRequests(running, kind) {
  const costs = Object.fromEntries(running.map(({ name }) => [name, []]));
  const requests = TURNS[kind] * PER_TURN;
  for (let round = -WARM_UP_ROUNDS[kind]; round < Number(options.rounds); round++) {
    for (let turn = 0; turn < TURNS[kind]; turn++) {
      for (const { service } of running) await service.load(PER_TURN, kind === 'failing');
    }
    for (const contender of running) {
      const { name, service, sends, expected, cpu: before } = contender;
      contender.cpu = await service.flush();
      if (round >= 0) costs[name].push((contender.cpu - before) / requests);
      for (const signal of sends[kind]) expected[signal] += requests;
      for (const signal in expected) expectCount(`${name}, ${signal}`, service.arrived[signal], expected[signal]);
    }
  }
  return costs;
}

async function measureStart(contenders) {
  const times = { clock: {}, cpu: {} };
  for (let round = 0; round < Number(options.rounds); round++) {
    for (const contender of contenders) {
      const imports = contender.imports.filter((module) => module !== FLAG[1]);
      const service = await startService({ ...contender, imports });
      await service.stop();
      for (const kind in times)
        times[kind][contender.name] = [...(times[kind][contender.name] ?? []), service.startUp[kind]];
    }
  }
  return times;
}

const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value, name)]));

/** Each ratio is taken within a round, and the median of those is printed. */
function report(title, costs, rows, unit) {
  printCosts(title, mapValues(costs, median), unit);
  for (const { ours, peer, ...target } of rows) {
    const [top, bottom] = target.atLeast ? [peer, ours] : [ours, peer];
    printTarget(`${top} / ${bottom}`, median(costs[top].map((cost, round) => cost / costs[bottom][round])), target);
  }
}

function beyondBare({ bare, ...others }) {
  return mapValues(others, (rounds) => rounds.map((cost, round) => cost - bare[round]));
}

function profileOptions(name) {
  return options.profile
    ? ['--cpu-prof', `--cpu-prof-dir=${join(resolve(options.profile), name.replace(/\W+/g, '-'))}`]
    : [];
}

const rows = options.row.map((name) => {
  if (!ROWS[name]) throw new Error(`There is no row "${name}". Choose from: ${Object.keys(ROWS).join(', ')}.`);
  return ROWS[name];
});
const rowsOf = (...costs) => rows.filter(({ cost }) => costs.includes(cost));

const running = [];
for (const contender of contendersOf(rowsOf('request', 'error'))) {
  const service = await startService(contender, profileOptions(contender.name));
  running.push({ ...contender, service, expected: { spans: 0, logs: 0, events: 0 }, cpu: 0 });
}
if (running.length > 0) {
  const healthy = await measureRequests(running, 'healthy');
  report(
    `What a healthy request of ${median(healthy.bare).toFixed(0)} µs gains`,
    beyondBare(healthy),
    rowsOf('request'),
  );
  if (rowsOf('error').length > 0) {
    const names = contendersOf(rowsOf('error')).map(({ name }) => name);
    const failing = await measureRequests(
      running.filter(({ name }) => names.includes(name)),
      'failing',
    );
    const errors = mapValues(failing, (rounds, name) => rounds.map((cost) => cost - median(healthy[name])));
    report('What an error with a cause adds to its request, with the rate limit off', errors, rowsOf('error'));
  }
  for (const { service } of running) await service.stop();
}
if (rowsOf('start').length > 0) {
  const { clock, cpu } = await measureStart(contendersOf(rowsOf('start')));
  for (const [kind, times] of Object.entries({ time: clock, CPU: cpu })) {
    const title = `What the ${median(times.bare).toFixed(0)} ms of ${kind} until the service listens gain`;
    report(title, beyondBare(times), rowsOf('start'), 'ms');
  }
}
