import { describe, expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { createApp, runNode, startNode } from '../support/process.ts';

const REGISTER = ['--require', 'faultline/register'];
const PATIENT = { FAULTLINE_DEADLINE_MS: '30000' };

/** Runs the program, closes our ends of its stdout and stderr, and then calls its function `go`. */
async function runWithDeadPipes(program, flags, env) {
  const cwd = createApp({ 'app.cjs': `${program}; process.stdin.resume().on('end', go); console.log('ready');` });
  const app = startNode([...flags, 'app.cjs'], { cwd, env });
  await app.printed(/ready/);
  await Promise.all(
    ['stdout', 'stderr'].map((name) => new Promise((done) => app.child[name].destroy().on('close', done))),
  );
  app.child.stdin.end();
  return app.ended;
}

describe('with stdout and stderr closed', () => {
  test('an app that logs and has a slow clean-up exits with 1, as plain Node does, and reports that once', async () => {
    const backend = await startBackend();
    const program = `
      require('faultline/node').onExit(() => new Promise((done) => setTimeout(done, 50)));
      const go = () => setInterval(() => process.stdout.write('line\\n'), 1)`;
    const { code } = await runWithDeadPipes(program, REGISTER, { ...backend.env, ...PATIENT });

    expect(code).toBe(1);
    expect(backend.logs).toMatchObject([{ body: 'write EPIPE', severityNumber: 21 }]);
  });

  test('our warnings do not kill an app that prints nothing itself', async () => {
    const program = `
      const { addDestination, recordError } = require('faultline');
      async function go() {
        for (const name of ['a', 'b', 'c']) {
          addDestination({ name, send() { throw new Error('down'); } });
          recordError(new Error(name));
          await new Promise((done) => setTimeout(done, 5));
        }
      }`;
    expect(await runWithDeadPipes(program, [], {})).toMatchObject({ code: 0 });
  });
});

test.each(['SIGTERM', 'SIGUSR2'])("a destination's name changes nothing, also on %s", async (signal) => {
  const backend = await startBackend();
  const cwd = createApp({
    'app.cjs': `
      const { addDestination, recordError } = require('faultline');
      const later = () => new Promise((done) => setTimeout(done, 1));
      const held = [];
      addDestination({ name: 'sentry', send() {} });
      addDestination({
        name: 'log',
        send: ({ message }) => later().then(() => { held.push(message); recordError(new Error('inner')); }),
        flush: () => console.log('flushed', ...held),
      });
      recordError(new Error('outer'));
      setTimeout(() => console.log('ready'), 20);
      setInterval(() => {}, 1000);`,
  });
  const app = startNode([...REGISTER, 'app.cjs'], { cwd, env: { ...backend.env, ...PATIENT } });
  await app.printed(/ready/);
  app.child.kill(signal);

  expect(await app.ended).toMatchObject({ signal, stdout: 'ready\nflushed outer\n' });
  expect(backend.events).toHaveLength(2);
});

test('a Node that is too old gets one warning, and the app runs', async () => {
  const cwd = createApp({
    'old.cjs': 'delete process.getBuiltinModule;',
    'app.cjs': `const f = require('faultline'); f.addDestination({ name: 'own', send() {} });
      f.withSpan('work', () => f.recordError(new Error('boom'))); console.log('ran');`,
  });
  const closed = await startBackend();
  const result = await runNode(['--require', './old.cjs', ...REGISTER, 'app.cjs'], { cwd, env: closed.env });

  expect(result).toMatchObject({ code: 0, stdout: 'ran\n' });
  expect(result.stderr).toMatch(/^faultline: Node .* is not supported.*22\.3.*\n$/);
});
