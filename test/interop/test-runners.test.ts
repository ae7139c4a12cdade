import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { ROOT, runNode } from '../support/process.ts';
import { linkApp } from './ecosystem/project.ts';
import { installNpm } from './support/install.ts';

const FILES = 12;
const OTEL = { '@opentelemetry': join(ROOT, 'node_modules/@opentelemetry') };

/** The body of a test file. `runner` names the runner's object, and `load` is how it imports. */
const testFile = (index, runner, load) => `
  test('records and flushes under fake timers', async () => {
    ${runner}.useFakeTimers();
    (${load}('faultline/node')).start();
    (${load}('faultline')).recordError(new Error('before ${index}'));
    ${runner}.resetModules();
    (${load}('faultline/node')).start();
    const { flush, recordError } = ${load}('faultline');
    recordError(new Error('after ${index}'));
    expect(await flush(30_000)).toBe(true);
    expect(${runner}.getTimerCount()).toBe(0);

    // What earlier files have left behind.
    ${runner}.useRealTimers();
    const { getReport } = process.getBuiltinModule('node:vm').runInThisContext('process').report;
    while (getReport().workers.length > 1) await new Promise((done) => setTimeout(done, 10));
    const { channel } = process.getBuiltinModule('node:diagnostics_channel');
    process.stdout.write('subscribers ' + channel('undici:request:create')._subscribers.length + '\\n');
  }, 60_000);`;

async function expectCleanRun(args, count, file, packages = {}) {
  const backend = await startBackend();
  const files = Array.from({ length: count }, (_, index) => [`${index}.test.js`, file(index)]);
  const cwd = linkApp({ 'package.json': '{}', ...Object.fromEntries(files) }, { ...OTEL, ...packages });
  const { code, stdout, stderr } = await runNode(args, { cwd, env: { ...backend.env, NO_COLOR: '1' } });

  expect({ code, output: stdout + stderr }).toEqual({
    code: 0,
    output: expect.not.stringMatching(/faultline:|did not exit/),
  });
  expect([backend.logs.length, backend.events.length]).toEqual([2 * count, 2 * count]);
  const subscribers = stdout.match(/subscribers \d+/g);
  expect([subscribers.length, new Set(subscribers).size]).toEqual([count, 1]);
}

test('under Jest, flush() resolves with fake timers, and twelve files leave one thread and one set of hooks', async () => {
  const jest = join(await installNpm('jest', { jest: '30.5.2' }), 'node_modules/jest/bin/jest.js');
  const config = JSON.stringify({ transform: {}, fakeTimers: { enableGlobally: true } });
  await expectCleanRun([jest, '--runInBand', '--config', config], FILES, (index) => testFile(index, 'jest', 'require'));
});

test.each(['forks', 'threads', 'vmForks'])("so it is in vitest's pool of %s", (pool) => {
  const args = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run', '--globals', '--maxWorkers=1', `--pool=${pool}`];
  return expectCleanRun(args, 3, (index) => testFile(index, 'vi', 'await import'), {
    vitest: join(ROOT, 'node_modules/vitest'),
  });
});
