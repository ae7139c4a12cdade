import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { createApp, runNode } from '../support/process.ts';

const REGISTER = ['--import', 'faultline/register'];
const app = (program) =>
  createApp({
    'app.mjs': `import { configure, flush, recordError, stats } from 'faultline';\n${program}`,
    'idle.mjs': '',
  });
const idsOf = (backend) => backend.logs.map((log) => log.attributes['faultline.event_id']).sort();
const PATIENT = { FAULTLINE_DEADLINE_MS: '50000' };

test('a synchronous burst of 10,000 arrives whole in both backends', { timeout: 180_000 }, async () => {
  const backend = await startBackend();
  const cwd = app(`
    configure({ rateLimit: false });
    for (let i = 0; i < 10_000; i++) recordError(new Error('failure ' + i, { cause: new Error('why '.repeat(200)) }));
    console.log(JSON.stringify([await flush(170_000), stats()]));`);
  const { stdout, stderr } = await runNode([...REGISTER, 'app.mjs'], { cwd, env: backend.env });

  expect([JSON.parse(stdout), stderr]).toMatchObject([[true, { delivered: 10_000, pending: 0, dropped: 0 }], '']);
  expect(new Set(idsOf(backend)).size).toBe(10_000);
  expect(backend.events.map((event) => event.event_id).sort()).toEqual(idsOf(backend));
});

test('what a backend missed is sent once, under the same id, by the processes that start next', async () => {
  const backend = await startBackend();
  await backend.stop();
  const cwd = app(`console.log(recordError(new Error('boom'))); process.exit(2);`);
  const env = { ...backend.env, ...PATIENT };
  const began = Date.now();
  const first = await runNode([...REGISTER, 'app.mjs'], { cwd, env });
  expect(first).toMatchObject({ code: 2, stderr: '' });
  expect(Date.now() - began, 'a refused connection must not use up the deadline').toBeLessThan(40_000);

  await backend.resume();
  await Promise.all([1, 2, 3].map(() => runNode([...REGISTER, 'idle.mjs'], { cwd, env })));
  expect(idsOf(backend)).toEqual([first.stdout.trim()]);
  expect(backend.events).toMatchObject([{ event_id: first.stdout.trim() }]);
  expect(readdirSync(join(cwd, 'outbox'))).toEqual([]);
});

test('a backend that never answers holds up neither the other one nor the exit', async () => {
  const [otlp, sentry] = await Promise.all([startBackend(() => 'hang'), startBackend()]);
  const cwd = app(`
    recordError(new Error('boom'));
    while (stats().destinations.sentry.delivered === 0) await flush(50);
    console.log(JSON.stringify([await flush(50), stats()]));`);
  const env = {
    ...otlp.env,
    SENTRY_DSN: sentry.dsn,
    FAULTLINE_DEADLINE_MS: '200',
    OTEL_EXPORTER_OTLP_TIMEOUT: '600000',
  };
  const { stdout, code } = await runNode([...REGISTER, 'app.mjs'], { cwd, env });

  expect([code, JSON.parse(stdout)]).toMatchObject([
    0,
    [false, { pending: 1, destinations: { otlp: { pending: 1 } } }],
  ]);
  expect(sentry.events).toHaveLength(1);
  expect(readdirSync(join(cwd, 'outbox'))).toHaveLength(1);
});

test('a crash outlasts a few 503s', async () => {
  const backend = await startBackend(() => (backend.requests.length <= 4 ? { status: 503 } : undefined));
  await runNode([...REGISTER, 'app.mjs'], { cwd: app(`throw new Error('boom')`), env: { ...backend.env, ...PATIENT } });

  expect([backend.logs.length, backend.events.length]).toEqual([1, 1]);
});

test('a refusal at the very end is still reported', async () => {
  const backend = await startBackend(() => ({ status: 401 }));
  const cwd = app(`recordError(new Error('boom')); process.exit();`);
  const { stderr } = await runNode([...REGISTER, 'app.mjs'], { cwd, env: { ...backend.env, ...PATIENT } });

  expect(stderr).toMatch(/^faultline: an error is lost: .* \(HTTP 401\).*\n$/);
  expect(stderr).not.toContain('publickey');
});

test('an outbox that cannot be written costs one warning and nothing else', async () => {
  const backend = await startBackend();
  await backend.stop();
  const cwd = app(
    `recordError(new Error('one')); process.on('exit', () => recordError(new Error('two'))); process.exitCode = 3;`,
  );
  writeFileSync(join(cwd, 'outbox'), 'a file in the way');
  const { code, stderr } = await runNode([...REGISTER, 'app.mjs'], { cwd, env: backend.env });

  expect(code).toBe(3);
  expect(stderr).toMatch(/^faultline: .*FAULTLINE_OUTBOX.*\n$/);
});
