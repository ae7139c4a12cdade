import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { ROOT, startNode } from '../support/process.ts';
import { linkApp } from './ecosystem/project.ts';
import { installRelease } from './support/release.ts';

const packages = { '@opentelemetry': join(ROOT, 'node_modules/@opentelemetry') };
beforeAll(async () => {
  packages.released = await installRelease();
});

const PRELUDE = `
  const [a, b] = process.argv.slice(2).map((name) => ({ ...require(name), ...require(name + '/node'), ...require(name + '/sentry') }));
  a.start(); b.start();
  const Failed = a.defineError('job.failed', { message: 'job {id} failed' });
  a.withSpan('outer', () => b.withSpan('inner', () => {
    const error = b.wrap(new Failed({ id: 7 }), 'wrapped');
    console.log(b.recordError(error) === a.recordError(error));
  }));
  a.recordError(new Error('by a'));
  const stay = () => { setInterval(() => {}, 1000); console.log('ready'); };`;
const CLEAN_UPS = `a.onExit(() => console.log('a')); b.onExit(async () => console.log(await 'b'));`;
const SENTRY = `b.addDestination(b.sentryDestination({ dsn: process.env.SENTRY_DSN }));`;
const CRASH = `setTimeout(() => { throw new Error('crash'); });`;
const FLUSH = `b.flush(30_000).then((ok) => console.log(ok, a.stats().delivered, b.stats().delivered));`;

describe.each([
  ['released', 'faultline'],
  ['faultline', 'released'],
])('%s started first, and %s beside it, act as one', (...order) => {
  test.each([
    ['a flush', FLUSH, { code: 0 }, 'true 2 2\n'],
    ['a crash with a Sentry destination of the second copy', SENTRY + CRASH, { code: 1 }, ''],
    ['a crash', CRASH, { code: 1 }, ''],
    ['a crash with clean-ups', CLEAN_UPS + CRASH, { code: 1 }, 'b\na\n'],
    ["a crash with the second copy's clean-up", `b.onExit(() => console.log('b')); ${CRASH}`, { code: 1 }, 'b\n'],
    ['a signal', 'stay();', { signal: 'SIGTERM' }, 'ready\n'],
    ['a signal with clean-ups', `${CLEAN_UPS} stay();`, { signal: 'SIGTERM' }, 'ready\nb\na\n'],
    [
      "a signal with the second copy's clean-up",
      `b.onExit(() => console.log('b')); stay();`,
      { signal: 'SIGTERM' },
      'ready\nb\n',
    ],
  ])('at %s', async (_, ending, outcome, printed) => {
    const backend = await startBackend();
    const cwd = linkApp({ 'app.cjs': PRELUDE + ending }, packages);
    const app = startNode(['app.cjs', ...order], { cwd, env: { ...backend.env, FAULTLINE_DEADLINE_MS: '30000' } });
    if (outcome.signal) await app.printed(/ready/).then(() => app.child.kill(outcome.signal));
    const result = await app.ended;

    const crashes = ending.includes(CRASH) ? ['crash'] : [];
    expect(result).toMatchObject({ ...outcome, stdout: `true\n${printed}` });
    expect(result.stderr.match(/^faultline:.*|^Error: crash/gm) ?? []).toEqual(crashes.map(() => 'Error: crash'));
    expect(backend.logs.map(({ body }) => body).sort()).toEqual(['by a', ...crashes, 'wrapped: job 7 failed']);
    expect(backend.events).toHaveLength(backend.logs.length);
    expect(backend.spans.map(({ name }) => name).sort()).toEqual(['inner', 'outer']);
  });
});
