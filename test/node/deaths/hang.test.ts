import { writeFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { expect, test, vi } from 'vitest';
import { appWith, framesOf } from './app.ts';

const env = { FAULTLINE_HANG_MS: '700' };
/** Blocks until the test makes the file, so that no outcome depends on the machine's speed. */
const SPIN = `
  import { existsSync, writeSync } from 'node:fs';
  function left() { return Math.sqrt(Math.random()); }
  function right() { return Math.cbrt(Math.random()); }
  function spin(file) { for (let i = 0; i % 1000 || !existsSync(file); i++) left() + right(); }`;

test("a hung request is reported while it hangs, with the request and the original source's line", async () => {
  const source = `
    import { createServer } from 'node:http';
    interface Unused { a: 1 }
    function validate(text: string) { return /^(a+)+$/.test(text); }
    const server = createServer(() => validate('a'.repeat(60) + '!'));
    server.listen(0, '127.0.0.1', () => fetch('http://127.0.0.1:' + server.address().port + '/check'));`;
  const { code } = transformSync(source, { loader: 'ts', sourcemap: 'inline', sourcefile: 'app.ts' });
  const { start, arrived, backend } = await appWith(code);
  start({ env });
  const log = await arrived('process.hang');
  expect(log.attributes).toMatchObject({
    'exception.message': 'the event loop is blocked in validate',
    'url.path': '/check',
  });
  expect(framesOf(log).find((frame) => frame.inApp)).toMatchObject({
    file: expect.stringMatching(/app\.ts$/),
    line: 4,
  });
  await vi.waitUntil(() => backend.events.length === 1, { timeout: 45_000 });
});

test('each hang is reported once, grouped by where it is stuck, and the app goes on as before', async () => {
  const { start, errors, backend, cwd } = await appWith(`${SPIN}
    function other(file) { while (!existsSync(file)); }
    for (const [index, work] of [spin, spin, other].entries()) {
      work('go' + (index + 1));
      await new Promise((resolve) => setTimeout(resolve, 300));
    }
    console.log('done');`);
  const { ended } = start({ env });
  for (const count of [1, 2, 3]) {
    await vi.waitUntil(() => errors('process.hang').filter(isInApp).length === count, { timeout: 45_000 });
    writeFileSync(`${cwd}/go${count}`, '');
  }
  expect(await ended).toMatchObject({ code: 0, stdout: 'done\n', stderr: '' });
  const [first, second, third, ...more] = errors()
    .filter(isInApp)
    .map(({ attributes }) => attributes['faultline.fingerprint']);
  expect([second === first, third === first, more]).toEqual([true, false, []]);
  expect(backend.events.length).toBe(errors().length);
});

/** With a threshold this low, loading the app on a busy machine can be a hang too. */
const isInApp = (log) => /blocked in (spin|other|left|right)$/.test(log.body);

test('a block in native code is reported while it lasts, without a stack, and not again', async () => {
  const { start, errors, backend, cwd } = await appWith(`
    import { execSync } from 'node:child_process';
    setTimeout(() => execSync('until [ -e go ]; do sleep 0.1; done'), 50);`);
  const { ended } = start({ env });
  const log = await vi.waitUntil(() => errors().find(({ body }) => body.includes('native code')), { timeout: 45_000 });
  writeFileSync(`${cwd}/go`, '');
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
  expect(framesOf(log)).toEqual([]);
  expect(errors().filter((other) => framesOf(other).some((frame) => frame.inApp))).toEqual([]);
  expect(backend.events.map((event) => event.event_id)).toContain(log.attributes['faultline.event_id']);
});

const NOT_HANGS = [
  [
    'a command-line program that works for long',
    'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 6500);',
    {},
  ],
  [
    'a process that is stopped and continued',
    `const { spawn } = await import('node:child_process');
     const { pid } = process;
     await new Promise((resolve) => spawn('sh', ['-c', \`sleep 1; kill -STOP \${pid}; sleep 4; kill -CONT \${pid}; sleep 1\`]).on('exit', resolve));`,
    { FAULTLINE_HANG_MS: '3000' },
  ],
  [
    'a pause in a debugger',
    `const { Worker } = await import('node:worker_threads');
     const worker = new Worker(\`
       const session = new (require('node:inspector').Session)();
       setInterval(() => {}, 1000);
       session.connectToMainThread();
       session.on('Debugger.paused', () => setTimeout(() => session.post('Debugger.resume', () => session.disconnect()), 5000));
       session.post('Debugger.enable', () => require('node:worker_threads').parentPort.postMessage(0));\`, { eval: true, execArgv: [] });
     await new Promise((resolve) => worker.once('message', resolve));
     debugger;
     setTimeout(() => worker.unref(), 1000);`,
    { FAULTLINE_HANG_MS: '3000' },
  ],
];

test(`these are no hang: ${NOT_HANGS.map(([name]) => name).join('; ')}`, async () => {
  const outcomes = NOT_HANGS.map(async ([name, body, env]) => {
    const { start, errors } = await appWith(body);
    const { code, stderr } = await start({ env }).ended;
    return { name, code, stderr, reports: errors().map((log) => log.body) };
  });
  expect(await Promise.all(outcomes)).toEqual(NOT_HANGS.map(([name]) => ({ name, code: 0, stderr: '', reports: [] })));
});

test.each(['SIGTERM', 'SIGINT'])(
  'a hung process dies of %s, even one that came at once, after it has delivered',
  async (signal) => {
    const { start, restart, errors } = await appWith(`${SPIN}
    import { recordError } from 'faultline';
    recordError(new Error('just before'));
    writeSync(1, 'stuck');
    spin('never');`);
    const { child, printed, ended } = start();
    await printed(/stuck/);
    child.kill(signal);
    expect(await ended).toMatchObject({ signal, stderr: '' });
    await restart();
    expect(errors().map(({ body }) => body)).toEqual(['just before']);
  },
);

test('a signal that the app handles waits for the loop, as it does in plain Node', async () => {
  const { start, arrived, cwd } = await appWith(`${SPIN}
    process.on('SIGTERM', () => { console.log('handled'); process.exit(3); });
    setTimeout(() => { writeSync(1, 'stuck '); spin('go'); }, 50);
    setInterval(() => {}, 1000);`);
  const { child, printed, ended } = start({ env: { FAULTLINE_HANG_MS: '2000' } });
  await printed(/stuck/);
  child.kill('SIGTERM');
  await arrived('process.hang');
  writeFileSync(`${cwd}/go`, '');
  expect(await ended).toMatchObject({ code: 3, stdout: 'stuck handled\n', stderr: '' });
});

test('without /proc, a blocked process gives up its signal listeners, and takes them back when it recovers', async () => {
  const { start, restart, errors } = await appWith({
    'no-proc.cjs': `
      const fs = require('node:fs');
      const { readdirSync } = fs;
      fs.readdirSync = (path, ...rest) => readdirSync(String(path).replace('/proc', '/no-proc'), ...rest);`,
    'app.mjs': `${SPIN}
      import { recordError } from 'faultline';
      const waitForRelease = () => { while (process.listenerCount('SIGTERM') > 0) existsSync('.'); };
      waitForRelease();
      while (process.listenerCount('SIGTERM') === 0) await new Promise((resolve) => setTimeout(resolve, 10));
      recordError(new Error('just before'));
      waitForRelease();
      writeSync(1, 'released');
      spin('never');`,
  });
  const { child, printed, ended } = start({ flags: ['--require', './no-proc.cjs'] });
  await printed(/released/);
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ signal: 'SIGTERM', stderr: '' });
  await restart();
  // A slow backend may get it both now and from the outbox, under one event id.
  expect([...new Set(errors().map(({ body }) => body))]).toEqual(['just before']);
});

test('a signal during a short stretch of work kills, although the program then exits by itself', async () => {
  const { start } = await appWith(`
    import { execSync } from 'node:child_process';
    execSync('kill -INT ' + process.pid);
    process.exit(0);`);
  expect(await start().ended).toMatchObject({ signal: 'SIGINT', stderr: '' });
});
