import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { createApp, ROOT, runNode, startNode } from '../support/process.ts';
import { runCommand, startServer } from '../support/server.ts';
import { launchChromium } from './dashboard/chromium.ts';
import { startClickHouse } from './support/clickhouse.ts';
import { buildCollector, startCollector } from './support/collector.ts';
import { PATIENTLY, untilTestEnds } from './support/faultline.ts';
import { installNpm } from './support/install.ts';

const SHOP = join(import.meta.dirname, 'source-maps/shop');
const FILES = ['index.html', 'src/build.mjs', 'server.mjs', 'src/main.js', 'src/cart.js'];
const TOKENS = { FAULTLINE_INGEST_TOKEN: 'sender', FAULTLINE_READ_TOKEN: 'reader' };
const NO_CALLS_HOME = {
  SENTRY_DISABLE_UPDATE_CHECK: 'true',
  SENTRY_CLI_NO_UPDATE_CHECK: '1',
  SENTRY_CLI_NO_TELEMETRY: '1',
  DO_NOT_TRACK: '1',
};

let packages: string;
let browser: Browser;
beforeAll(async () => {
  // The binary comes in a package of its own, so the install script has nothing to fetch.
  vi.stubEnv('SENTRYCLI_SKIP_DOWNLOAD', '1');
  const pins = { '@sentry/browser': '11.12.0', '@sentry/cli': '3.8.0', '@sentry/vite-plugin': '11.9.0' };
  packages = join(await installNpm('sentry-browser', pins), 'node_modules');
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** A dashboard, and the shop on another origin. The shop is not built yet. */
async function setUp(args = []) {
  const server = await startServer({ args, env: TOKENS });
  onTestFinished(() => server.stop());
  const store = server.data ? ['--data', server.data] : args;
  const dsn = (await runCommand(['keys', 'add', 'web', '--origin', 'http://127.0.0.1:*', ...store])).stdout.trim();
  const cwd = createApp(Object.fromEntries(FILES.map((file) => [file, readFileSync(join(SHOP, file))])));
  symlinkSync(join(ROOT, 'node_modules/vite'), join(cwd, 'node_modules/vite'));
  symlinkSync(packages, join(cwd, 'src/node_modules'));
  const env = {
    ...NO_CALLS_HOME,
    SENTRY_CONFIG_DIR: join(cwd, 'sentry-config'),
    SENTRY_URL: server.url,
    SENTRY_ORG: 'shop',
    SENTRY_PROJECT: 'web',
    SENTRY_AUTH_TOKEN: 'sender',
    VITE_DSN: dsn,
  };
  const shop = startNode(['--import', 'faultline/register', 'server.mjs'], {
    cwd,
    env: {
      OTEL_SERVICE_NAME: 'api',
      OTEL_EXPORTER_OTLP_ENDPOINT: server.url,
      OTEL_EXPORTER_OTLP_HEADERS: 'Authorization=Bearer sender',
    },
  });
  const [url] = await shop.printed(/http:\S+(?=\n)/);
  const sentryCli = (words, more = {}) =>
    runNode([join(packages, '@sentry/cli/bin/sentry-cli'), ...words.split(' ')], { cwd, env: { ...env, ...more } });
  const build = (...flags) => succeeds(runNode(['src/build.mjs', ...flags], { cwd, env }));
  const upload = () => succeeds(runCommand(['sourcemaps', 'dist', '--url', server.url], { cwd, env: TOKENS }));

  /** Moves every line, and makes the minifier choose other names. */
  function edit() {
    const file = join(cwd, 'src/cart.js');
    const name = `added${readFileSync(file).length}`;
    const added = `function ${name}(text) {\n  return text + text;\n}\nglobalThis.${name} = [${name}, ${name}];\n\n`;
    writeFileSync(file, added + readFileSync(file, 'utf8'));
  }

  /** Clicks each button on a newly loaded page, and returns the errors that this has stored. */
  async function click(...buttons) {
    const page = await browser.newPage();
    await page.goto(url);
    const errors = [];
    for (const button of buttons) {
      const isError = (response) => response.request().postData()?.includes('{"type":"event"}');
      const [response] = await Promise.all([page.waitForResponse(isError), page.click(button)]);
      const { event_id } = JSON.parse(response.request().postData().split('\n')[0]);
      errors.push(await vi.waitFor(() => server.get(`/api/events/${event_id}`), PATIENTLY));
    }
    await page.close();
    return errors;
  }
  return { server, cwd, dsn, sentryCli, build, upload, edit, click };
}

async function succeeds(running) {
  const { code, stdout, stderr } = await running;
  expect({ code, printed: stdout + stderr }).toEqual({ code: 0, printed: expect.not.stringMatching(/error|warn/i) });
}

const appFrames = ({ chain }) => chain[0].frames.filter(({ inApp }) => inApp);
const fingerprints = (errors) => errors.map(({ fingerprint }) => fingerprint);

function expectReadable(error, line) {
  expect(appFrames(error)).toMatchObject([
    {
      function: 'checkCount',
      file: 'src/cart.js',
      line,
      source: { line: expect.stringContaining('if (count === 0) throw new RangeError') },
    },
    { function: 'Cart.total', file: 'src/cart.js' },
    { function: 'checkOut', file: 'src/main.js', line: 7 },
    { file: 'src/main.js', line: 10 },
  ]);
  expect(error.chain[0].frames.at(-1)).toMatchObject({ inApp: false, package: '@sentry/browser' });
  expect(appFrames(error)[0].source.before.at(-1)).toBe("  const password = '[redacted]';");
}

test.for(['SQLite', 'ClickHouse'])(
  "with %s, a browser's errors are readable and keep their groups across builds, whichever tool uploads the maps",
  async (store) => {
    const clickHouse = store === 'ClickHouse' ? await buildCollector().then(() => startClickHouse()) : undefined;
    onTestFinished(() => clickHouse?.stop());
    const shop = await setUp(clickHouse ? ['--clickhouse', clickHouse.urlOf(await clickHouse.createDatabase())] : []);
    const bundles = new Set();
    async function expectErrors(line) {
      for (const file of readdirSync(join(shop.cwd, 'dist/assets'))) if (file.endsWith('.js')) bundles.add(file);
      const errors = await shop.click('#empty', '#large');
      expectReadable(errors[0], line);
      return fingerprints(errors);
    }

    await shop.build();
    await succeeds(shop.sentryCli('sourcemaps inject dist'));
    await succeeds(shop.sentryCli('releases new shop@1'));
    await succeeds(shop.sentryCli('sourcemaps upload dist --release shop@1 --wait'));
    await succeeds(shop.sentryCli('releases finalize shop@1'));
    await succeeds(shop.sentryCli('deploys new --release shop@1 --env production'));
    const groups = await expectErrors(3);
    expect(new Set(groups).size).toBe(2);

    shop.edit();
    await shop.build('--plugin');
    expect(await expectErrors(8)).toEqual(groups);

    shop.edit();
    await shop.build();
    await shop.upload();
    expect(await expectErrors(13)).toEqual(groups);
    expect(bundles.size).toBe(3);
    const counts = async () => (await shop.server.get('/api/groups')).groups.map(({ count }) => count);
    await expect.poll(counts, PATIENTLY).toEqual([3, 3]);
  },
);

test("a browser's error and the server's error of the same trace link to each other", async () => {
  const { server, build, upload, click } = await setUp();
  await build();
  await upload();
  const [inBrowser] = await click('#pay');
  expect(appFrames(inBrowser)[0]).toMatchObject({ function: 'pay', file: 'src/cart.js' });
  const onServer = await vi.waitUntil(
    async () => (await server.get('/api/events', { q: 'service:api' })).events[0],
    PATIENTLY,
  );

  const page = await browser.newPage({ extraHTTPHeaders: { authorization: 'Bearer reader' } });
  await page.goto(`${server.url}/events/${inBrowser.eventId}`);
  await page.locator('.related a', { hasText: 'the card was declined' }).click();
  await page.waitForURL(`**/events/${onServer.eventId}`);
  await page.locator('.related a', { hasText: 'the payment failed' }).click();
  await page.waitForURL(`**/events/${inBrowser.eventId}`);
});

test('sentry-cli says why an upload is refused', async () => {
  const { dsn, build, sentryCli } = await setUp();
  await build();
  expect(await sentryCli('sourcemaps upload dist --release shop@1')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no file has a debug id'),
  });
  expect(
    await sentryCli('sourcemaps upload dist --release shop@1', { SENTRY_AUTH_TOKEN: new URL(dsn).username }),
  ).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('the ingest token is missing or wrong'),
  });
});

test("maps also apply to our SDK's errors that a Collector writes straight to ClickHouse", async () => {
  await buildCollector();
  const clickHouse = await startClickHouse();
  onTestFinished(() => clickHouse.stop());
  const env = { ...clickHouse.collectorEnv('mapped'), COLLECTOR_DECISION_WAIT: '1s' };
  const collector = await untilTestEnds(startCollector(['production.yaml'], env));
  const server = await startServer({ args: ['--clickhouse', clickHouse.urlOf('mapped')] });
  onTestFinished(() => server.stop());
  const cwd = createApp({
    'app.js': `import { recordError, withSpan } from 'faultline';
      withSpan('sale', () => console.log(recordError(new Error('no price'))));`,
  });
  const options = { bundle: true, minify: true, sourcemap: true, platform: 'node', packages: 'external' };
  buildSync({ ...options, absWorkingDir: cwd, entryPoints: ['app.js'], outfile: 'dist/app.cjs' });
  await succeeds(runCommand(['sourcemaps', 'dist', '--delete', '--url', server.url], { cwd }));
  const { stdout } = await runNode(['--import', 'faultline/register', 'dist/app.cjs'], {
    cwd,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url },
  });

  // The span's event tells of the same error, and states the group of its minified frames.
  const rows = async (table) => Number(await clickHouse.sql(`SELECT count() FROM ${table}`, 'mapped'));
  const tables = ['otel_logs', 'otel_traces', 'faultline_pending FINAL WHERE NOT Done'];
  await expect
    .poll(async () => [await rows(tables[0]), await rows(tables[1]), await rows(tables[2])], PATIENTLY)
    .toEqual([1, 1, 0]);
  const error = await server.get(`/api/events/${stdout.trim()}`);
  expect(appFrames(error)[0]).toMatchObject({ file: join(cwd, 'app.js'), line: 2 });
  expect((await server.get('/api/groups')).groups).toMatchObject([{ fingerprint: error.fingerprint, count: 1 }]);
});
