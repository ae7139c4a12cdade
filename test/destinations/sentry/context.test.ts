import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { mergeContext } from '../../../src/destinations/sentry/context.ts';
import { sentryEvent } from '../../../src/destinations/sentry/event.ts';
import { snapshotOf } from '../../../src/record/snapshot/take.ts';
import { NO_PROXY_VARIABLES, pem, startProxy, startTlsBackend } from '../../delivery/network.ts';
import { startBackend } from '../../support/backend.ts';
import { createApp, runNode } from '../../support/process.ts';

const ENV = { ...NO_PROXY_VARIABLES, OTEL_SDK_DISABLED: 'true' };

test.each([
  ['privately', ''],
  ["through the app's client", "(await import('@sentry/node')).init({ dsn: process.env.SENTRY_DSN });"],
])("%s, an event has the request, the user and each breadcrumb once, in Sentry's fields", async (_, setUp) => {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `
      import { createServer, get } from 'node:http';
      import { addBreadcrumb, recordError, setUser } from 'faultline';
      ${setUp}
      const server = createServer((request, response) => {
        setUser({ id: 42, plan: 'gold' });
        console.log('looking for the cart');
        addBreadcrumb({ message: 'cart is empty', category: 'cart', level: 'warn', data: { items: 0 } });
        recordError(new Error('boom'));
        process.exit();
      }).listen(0, '127.0.0.1', () => get('http://127.0.0.1:' + server.address().port + '/carts/7?page=2'));`,
  });
  const env = { ...ENV, SENTRY_DSN: backend.dsn };
  const { stderr } = await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env });

  expect(stderr).toBe('');
  expect(backend.events).toMatchObject([
    {
      user: { id: '42', data: { plan: 'gold' } },
      transaction: 'GET /carts/7',
      request: {
        method: 'GET',
        url: expect.stringMatching(/^http:\/\/127.0.0.1:\d+\/carts\/7/),
        query_string: 'page=2',
      },
      sdk: { name: expect.any(String), version: expect.any(String) },
    },
  ]);
  expect(backend.events[0].breadcrumbs.sort((a, b) => a.category.localeCompare(b.category))).toMatchObject([
    { category: 'cart', message: 'cart is empty', level: 'warning', data: { items: 0 } },
    { category: 'console', message: 'looking for the cart' },
  ]);
});

test("our route replaces Sentry's bare path, but not a name that the app chose", () => {
  const request = { method: 'GET', route: '/carts/:id', path: '/carts/7', headers: { host: 'shop.test' } };
  const ours = sentryEvent({ ...snapshotOf(new Error('x')), request });
  const names = [undefined, 'GET /carts/7', 'checkout'].map((transaction) => mergeContext({ transaction }, ours, {}));
  expect(names.map(({ transaction }) => transaction)).toEqual(['GET /carts/:id', 'GET /carts/:id', 'checkout']);
});

test("the client's beforeBreadcrumb and maxBreadcrumbs apply to our breadcrumbs", () => {
  const breadcrumbs = ['old', 'kept', 'private', 'new'].map((message, timestamp) => ({ message, timestamp }));
  const beforeBreadcrumb = (breadcrumb) => (breadcrumb.message === 'private' ? null : breadcrumb);
  const merged = (maxBreadcrumbs) =>
    mergeContext({}, { breadcrumbs }, { maxBreadcrumbs, beforeBreadcrumb }).breadcrumbs;
  expect([merged(2), merged(0)]).toMatchObject([[{ message: 'kept' }, { message: 'new' }], []]);
});

test("a frame's variables are sent, and an error with a borrowed stack keeps its title", () => {
  const snapshot = snapshotOf(new RangeError('x'));
  const errors = [{ ...snapshot.errors[0], synthetic: true, frames: [{ inApp: true, vars: { total: '3' } }] }];
  expect(sentryEvent({ ...snapshot, errors }).exception.values).toMatchObject([
    { type: 'RangeError', mechanism: { synthetic: false }, stacktrace: { frames: [{ vars: { total: '3' } }] } },
  ]);
});

test("with only a DSN, a bundle's injected release and debug id are sent, and an unused variable is named", async () => {
  const backend = await startBackend();
  const id = '0f0f0f0f-1111-4222-8333-444444444444';
  const cwd = createApp({
    'app.mjs': `
      globalThis.SENTRY_RELEASE = { id: 'shop@3' };
      globalThis._sentryDebugIds = { [new Error().stack]: '${id}', 'Error\\n    at /other.js:1:1': 'unrelated' };
      (await import('faultline')).recordError(new Error('boom'));`,
  });
  const env = { ...ENV, SENTRY_DSN: backend.dsn, SENTRY_TRACES_SAMPLE_RATE: '0.5' };
  const { stderr } = await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env });

  const images = [{ type: 'sourcemap', code_file: join(cwd, 'app.mjs'), debug_id: id }];
  expect(backend.events).toMatchObject([{ release: 'shop@3', debug_meta: { images } }]);
  expect(stderr).toMatch(/^faultline: SENTRY_TRACES_SAMPLE_RATE has no effect.*\n$/);
});

test("a minified bundle delivers before process.exit(), by the proxy and the CA in Sentry's options", async () => {
  const [backend, proxy] = await Promise.all([startTlsBackend(), startProxy()]);
  const cwd = createApp({
    'app.js': `
      const Sentry = require('@sentry/node');
      const caCerts = require('node:fs').readFileSync(${JSON.stringify(pem('ca'))});
      Sentry.init({ dsn: '${backend.env.SENTRY_DSN}', transportOptions: { proxy: '${proxy.url}', caCerts } });
      require('faultline/node').start();
      require('faultline').recordError(new Error('boom'));
      process.exit();`,
  });
  const bundle = { bundle: true, minify: true, platform: 'node', logLevel: 'silent' };
  buildSync({ ...bundle, entryPoints: [join(cwd, 'app.js')], outfile: join(cwd, 'out.cjs') });
  const { stderr } = await runNode(['out.cjs'], { cwd, env: ENV });

  expect([stderr, backend.events.length, proxy.seen[0]]).toEqual(['', 1, `CONNECT ${backend.port}`]);
});
