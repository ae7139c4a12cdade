import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { checkConcurrentRequests } from '../node/capture/concurrency-checks.ts';
import { checkLogging } from '../node/capture/logging-checks.ts';
import { checkOutgoingRequests } from '../node/http/client-checks.ts';
import { runProgram } from '../support/activity.ts';
import { NODE, withNode } from './ecosystem/project.ts';
import { installClients, startMysql, startPostgres, startRedis } from './support/databases.ts';
import { installNpm } from './support/install.ts';

/** Each is from before its library had a diagnostics channel. */
const OLD = {
  pg: '8.7.3',
  'pg-cursor': '2.7.3',
  mysql2: '3.9.8',
  ioredis: '4.28.5',
  redis: '4.7.1',
  pino: '8.21.0',
  undici: '6.21.3',
};
const STOCK = {
  '@opentelemetry/auto-instrumentations-node': '0.81.2',
  express: '5.1.0',
  ioredis: '5.8.2',
  mysql2: '3.15.3',
  pg: '8.16.3',
  redis: '5.9.0',
};
const DRIVERS = ['pg', 'mysql2', 'ioredis', 'redis'];
const CLIENT = 3;

let [old, stock, node24, servers] = [];
beforeAll(async () => {
  [old, stock, node24] = await Promise.all([
    installNpm('old-libraries', OLD),
    installNpm('stock-instrumentations', STOCK),
    withNode(NODE[24]),
  ]);
  node24 = join(node24.PATH.split(':')[0], 'node');
  servers = [];
  for (const start of [startPostgres, startMysql, startRedis]) servers.push(await start());
});
afterAll(() => Promise.all((servers ?? []).map(({ stop }) => stop())));

const from = (folder, names) =>
  Object.fromEntries(names.map((name) => [name, folder ? join(folder, 'node_modules', name) : true]));

function serverUrls() {
  const [POSTGRES, MYSQL, REDIS] = servers.map(({ url }) => url);
  return { POSTGRES, MYSQL, REDIS };
}

async function useDatabases({ env, packages, ...options }) {
  const run = await runProgram(new URL('activity/databases.mjs', import.meta.url), {
    ...options,
    packages: { ...packages, ...from(old, ['pg-cursor']) },
    env: { ...serverUrls(), ...env },
  });
  expect([run.code, run.stdout, run.stderr]).toEqual([0, 'all three were unhandled\n', '']);
  const jobs = run.errors.filter(({ body }) => /^\w+ \w+ \d$/.test(body));
  expect(jobs).toHaveLength(17 * 6);
  const spansOf = ({ traceId }) => run.spans.filter((span) => span.traceId === traceId && span.kind === CLIENT);
  return { ...run, jobs, spansOf };
}

const STATEMENTS = {
  'pg promise': 'SELECT $1::text',
  'pg failure': 'SELECT $1::int',
  'mysql2 failure': 'SELECT ? FROM missing',
  'ioredis offline': 'SET cart:?',
  'ioredis pipelined': 'GET cart:?',
  'ioredis failure': 'INCR cart:?',
  'redis promise': 'SET cart:?',
  'redis failure': 'INCR cart:?',
  'redis pool': 'GET cart:?',
};

test.each([
  ['current drivers', () => ({ packages: from(undefined, DRIVERS) })],
  ['current drivers on Node 24', () => ({ packages: from(undefined, DRIVERS), node: node24 })],
  ['old drivers', () => ({ packages: from(old, DRIVERS) })],
])('%s: each call is one span and one breadcrumb of its own job, without its values', async (_, options) => {
  const { jobs, spansOf, errors, sent } = await useDatabases(options());

  for (const job of jobs) {
    const style = job.body.slice(0, -2);
    const message = STATEMENTS[style] ?? 'SELECT ?';
    const hasFailed = style.endsWith('failure');
    const system = { pg: 'postgresql', mysql2: 'mysql' }[style.split(' ')[0]] ?? 'redis';
    expect(job.attributes['user.id']).toBe(job.body);
    expect(job.breadcrumbs, job.body).toMatchObject([
      {
        category: 'query',
        message,
        level: hasFailed ? 'error' : 'info',
        data: { system, duration_ms: expect.any(Number) },
      },
    ]);
    expect(spansOf(job), job.body).toMatchObject([
      { parentSpanId: job.spanId, events: [], attributes: { 'db.system.name': system, 'db.query.text': message } },
    ]);
    expect(spansOf(job)[0].status?.code === 2).toBe(hasFailed);
  }
  expect(spansOf(jobs.find(({ body }) => body === 'pg failure 0'))[0]).toMatchObject({
    name: 'SELECT postgres',
    attributes: { 'db.response.status_code': '22P02', 'error.type': '22P02', 'server.port': servers[0].port },
  });
  expect(errors.filter(({ body }) => body === 'event').map(({ attributes }) => attributes['user.id'])).toEqual([
    undefined,
    undefined,
  ]);
  expect(errors).toHaveLength(jobs.length + 2 + 3);
  expect(sent.match(/.{0,80}(bound-value|Pa55word)/)?.[0]).toBeUndefined();
});

test("a driver's error still has the frames of the app that made the call", async () => {
  const options = { packages: from(undefined, DRIVERS), env: serverUrls() };
  const program = new URL('activity/failed-calls.mjs', import.meta.url);
  const [run, bare] = await Promise.all([runProgram(program, options), runProgram(program, { ...options, flags: [] })]);

  expect(bare.stdout).toMatch(/^(app\.mjs.*\n){4}$/);
  expect([run.stdout, run.stderr, run.errors]).toEqual([bare.stdout, '', []]);
});

describe("with OpenTelemetry's own instrumentations, in an ES module and without the loader hook", () => {
  const packages = () => from(stock, [...DRIVERS, 'express', '@opentelemetry']);

  test('a database call has their span and not ours, and is still a breadcrumb', async () => {
    const { jobs, spans } = await useDatabases({ packages: packages(), env: { STOCK: '1' } });

    for (const job of jobs) expect(job.breadcrumbs, job.body).toHaveLength(1);
    const isOurs = ({ name, attributes }) =>
      /^SELECT (postgres|app)$/.test(name) || /:\?$/.test(attributes['db.query.text']);
    expect(spans.filter(isOurs)).toEqual([]);
    const statements = spans.map(({ attributes }) => attributes['db.query.text'] ?? attributes['db.statement']);
    expect(statements.filter((text) => text === 'SELECT $1::text')).toHaveLength(6);
    for (const start of ['SELECT ?', 'set cart:', 'SET cart:'])
      expect(statements).toContainEqual(expect.stringContaining(start));
  });

  test('a CommonJS package is patched, and an ES module gets one warning with the remedy', async () => {
    const files = {
      'package.json': JSON.stringify({ dependencies: { 'modern-queue': '1' } }),
      'node_modules/modern-queue/package.json': JSON.stringify({
        version: '1.0.0',
        type: 'module',
        exports: './index.js',
      }),
      'node_modules/modern-queue/index.js': 'export const send = () => {};',
    };
    const { spans, stderr } = await runProgram(new URL('activity/imports.mjs', import.meta.url), {
      packages: packages(),
      files,
    });

    expect(spans.map(({ attributes }) => attributes['express.type'])).toContain('request_handler');
    expect(stderr).toMatch(/^faultline: queue-instrumentation has not patched "modern-queue".*hook\.mjs.*\n$/);
  });
});

test.each([6, 7])(
  'undici %d: a request that waits in a pool stays in its own job, and an upgrade ends',
  async (major) => {
    const folder = major === 6 ? old : await installClients();
    const { errors, spans } = await runProgram(new URL('activity/undici-pool.mjs', import.meta.url), {
      packages: from(folder, ['undici']),
    });

    expect(errors).toHaveLength(10);
    expect(spans.filter(({ attributes }) => attributes['http.response.status_code'] === 101)).toHaveLength(1);
    for (const { body, breadcrumbs, traceId } of errors) {
      expect(breadcrumbs.map(({ data }) => new URL(data.url).pathname)).toEqual([body]);
      expect(spans.filter((span) => span.traceId === traceId).map(({ attributes }) => attributes['url.path'])).toEqual([
        body,
        body,
        undefined,
      ]);
    }
  },
);

test('logging with pino 8', () => checkLogging({ packages: from(old, ['pino']) }));
test('logging on Node 24', () => checkLogging({ node: node24 }));
test('outgoing requests on Node 24', () => checkOutgoingRequests({ node: node24 }));
test('concurrent requests on Node 24', () => checkConcurrentRequests({ node: node24 }));
