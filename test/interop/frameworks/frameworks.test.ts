import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { expectedFailures } from '../../node/capture/expected-failures.ts';
import { startBackend } from '../../support/backend.ts';
import { NODE, withNode } from '../ecosystem/project.ts';
import { PATIENTLY, untilTestEnds } from '../support/faultline.ts';
import { freePort, startPeer } from '../support/peer.ts';
import { run } from '../support/run.ts';
import { createApp, QUIET, startDashboard } from './project.ts';

const nestOf = (common, core, express, fastify) => ({
  '@nestjs/common': common,
  '@nestjs/core': core,
  '@nestjs/platform-express': express,
  '@nestjs/platform-fastify': fastify,
  'reflect-metadata': '0.2.2',
  rxjs: '7.8.2',
});
const LIBRARIES = {
  ...nestOf('12.7.2', '12.7.0', '12.6.3', '12.6.3'),
  '@hono/node-server': '2.1.13',
  '@koa/router': '15.7.0',
  '@opentelemetry/auto-instrumentations-node': '0.81.2',
  '@sentry/node': '11.27.0',
  express: '5.3.0',
  express4: 'npm:express@4.22.3',
  fastify: '5.12.10',
  hono: '4.13.27',
  'json-server': '0.17.4',
  koa: '3.3.0',
  pino: '10.4.0',
  'serverless-http': '4.0.0',
  tsx: '4.23.16',
};
const REGISTER = ['--import', 'faultline/register'];

const apps = {};
beforeAll(async () => {
  apps.current = await createApp('frameworks', LIBRARIES, 'apps', '../../node/capture/apps');
  apps.nest11 = await createApp('nest', nestOf('11.2.14', '11.2.14', '11.2.14', '11.2.8'), 'apps');
});
afterAll(() => Object.values(apps).map((app) => app.remove()));

async function runNode(node, args, env, { cwd } = apps.current) {
  return run('node', args, { cwd, env: { ...QUIET, ...(await withNode(NODE[node])), ...env } });
}

test.for([
  ['ES modules on Node 24', 24, ['import.mjs']],
  ['CommonJS on Node 24', 24, ['require.cjs']],
  ['ES modules under tsx on Node 20', 20, ['--import', 'tsx', 'import.mjs']],
])('Express, Fastify, Koa and Hono, as %s, show each failure once with its route', async ([, node, args]) => {
  const dashboard = await startDashboard();
  await runNode(node, [...args.slice(0, -1), ...REGISTER, args.at(-1)], dashboard.env);

  expect(await dashboard.failures()).toEqual(
    expectedFailures()
      .map((line) => line.replace(/^\S+ /, ''))
      .sort(),
  );
});

describe('NestJS', () => {
  const FAILURES = [
    "/users/:id/broken Cannot read properties of null (reading 'name')",
    '/users/:id/guarded in a guard',
    '/users/:id/unavailable try later',
  ].flatMap((line) => Array(4).fill(line));

  test.for([
    [12, 'nest-import.mjs', 20],
    [12, 'nest-require.cjs', 24],
    [11, 'nest-require.cjs', 20],
  ])('%i, with %s on Node %i, shows each failure once and answers as before', async ([nest, file, node]) => {
    const dashboard = await startDashboard();
    const app = nest === 11 ? apps.nest11 : apps.current;
    const [bare, watched] = await Promise.all(
      [[], REGISTER].map((flags) => runNode(node, [...flags, file], dashboard.env, app)),
    );

    expect(await dashboard.failures()).toEqual(FAILURES);
    expect(watched).toBe(bare);
  });

  test('inside a bundle, it does so with watchApp()', async () => {
    const dashboard = await startDashboard();
    const { cwd } = apps.nest11;
    writeFileSync(
      join(cwd, 'entry.cjs'),
      "globalThis.prepareApp = require('faultline/node').watchApp; require('./nest-require.cjs');",
    );
    const optional = ['@nestjs/microservices', '@nestjs/websockets', 'class-*', '@fastify/static', '@fastify/view'];
    await build({
      absWorkingDir: cwd,
      entryPoints: ['entry.cjs'],
      outfile: 'bundle.cjs',
      bundle: true,
      platform: 'node',
      external: optional,
      logLevel: 'error',
    });
    await runNode(20, [...REGISTER, 'bundle.cjs'], dashboard.env, apps.nest11);

    expect(await dashboard.failures()).toEqual(FAILURES);
  });
});

describe('one failure counts once', () => {
  const FAILURES = ['express', 'fastify', 'handleErrors', 'koa'].map((name) => `/users/:id failed in ${name}`);
  const AUTO = ['--import', '@opentelemetry/auto-instrumentations-node/register'];

  test.for([
    ['before', [...AUTO, ...REGISTER]],
    ['after', [...REGISTER, ...AUTO]],
  ])("with a logger and OpenTelemetry's auto-instrumentations, loaded %s the flag", async ([, flags]) => {
    const dashboard = await startDashboard();
    await runNode(20, [...flags, 'reported-everywhere.cjs'], dashboard.env);

    expect(await dashboard.failures()).toEqual(FAILURES);
    // The instrumentations really have made their own spans, which hold their own exception events.
    const { traceId } = (await dashboard.occurrences()).find(({ message }) => message === 'failed in koa');
    expect((await dashboard.get(`traces/${traceId}`)).spans.map(({ name }) => name)).toContain('router - /users/:id');
  });

  test("with a logger and Sentry's own integrations", async () => {
    const [dashboard, sentry] = await Promise.all([startDashboard(), startBackend()]);
    const flags = ['--import', './sentry.mjs', ...REGISTER];
    const stdout = await runNode(24, [...flags, 'reported-everywhere.cjs'], {
      ...dashboard.env,
      SENTRY_DSN: sentry.dsn,
    });

    for (const name of ['express', 'fastify']) expect(stdout).toMatch(new RegExp(`captured by auto\\S+${name}`));
    expect(await dashboard.failures()).toEqual(FAILURES);
    const eventIds = (await dashboard.occurrences()).map(({ eventId }) => eventId);
    expect(sentry.events.map((event) => event.event_id).sort()).toEqual(eventIds.sort());
  });
});

test('Express behind serverless-http has its error delivered before the invocation ends', async () => {
  const dashboard = await startDashboard();
  await expect(runNode(24, ['lambda.cjs'], dashboard.env)).rejects.toThrow('SIGKILL');

  expect(await dashboard.failures()).toEqual(["/users/:id Cannot read properties of null (reading 'name')"]);
});

test('json-server, which we did not write, shows each of its real failures once with only the flag', async () => {
  const dashboard = await startDashboard();
  const { cwd } = apps.current;
  writeFileSync(join(cwd, 'db.json'), JSON.stringify({ posts: [{ id: 1, title: 'first' }] }));
  const port = String(await freePort());
  const url = `http://127.0.0.1:${port}/posts`;
  const args = [
    ...REGISTER,
    '../node_modules/json-server/lib/cli/bin.js',
    'db.json',
    '--host',
    '127.0.0.1',
    '--port',
    port,
  ];
  const server = await untilTestEnds(startPeer(process.execPath, args, { cwd, env: dashboard.env, ready: url }));

  const post = (body) => fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  const responses = [
    await post('{"id":1}'),
    await fetch(`${url}?title_like=(`),
    await post('{'),
    await fetch(`${url}/9`),
  ];
  expect(responses.map(({ status }) => status)).toEqual([500, 500, 400, 404]);
  await server.stop();

  await expect
    .poll(dashboard.failures, PATIENTLY)
    .toEqual(['/posts Insert failed, duplicate id', expect.stringMatching(/^\/posts Invalid regular expression/)]);
});
