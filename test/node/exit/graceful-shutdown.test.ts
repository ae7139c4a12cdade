import { expect, test } from 'vitest';
import { exit, onExit, runMain } from '../../../src/node/index.ts';
import { startBackend } from '../../support/backend.ts';
import { createApp, startNode } from '../../support/process.ts';

const PRELUDE = `
  import { setTimeout as sleep } from 'node:timers/promises';
  import { exit, fatal, onExit, runMain } from 'faultline/node';
  onExit(() => console.log('first'));
  onExit({ async [Symbol.asyncDispose]() { await sleep(5); console.log('second'); } });
  onExit(() => console.log('never'))();
  const stay = () => { console.log('ready'); return sleep(600_000); };`;
const BOTH = 'second\nfirst\n';

async function run(program, { signals = [], flags = [], env } = {}) {
  const app = startNode([...flags, 'app.mjs'], { cwd: createApp({ 'app.mjs': PRELUDE + program }), env });
  for (const [index, signal] of signals.entries()) {
    await app.printed(new RegExp(`(ready\\n){${index + 1}}`));
    app.child.kill(signal);
  }
  const result = await app.ended;
  return { ...result, stdout: result.stdout.replaceAll('ready\n', '') };
}

test.each([
  ['the loop empties', '', 0, /^$/],
  ['main returns, though a timer is left', `runMain(() => { setInterval(() => {}, 1000); });`, 0, /^$/],
  ['main returns with its own code for success', `runMain(() => {}, { exitCodes: { success: 7 } });`, 7, /^$/],
  ['main fails', `runMain(async () => { throw new Error('boom'); });`, 1, /^Error: boom\n/],
  ['main fails with its own code', `runMain(() => { throw 'boom'; }, { exitCodes: { failure: 70 } });`, 70, /^boom\n$/],
  ['a handler chooses the code', `runMain(() => { throw 'boom'; }, { onError: () => 64 });`, 64, /^$/],
  ['the handler fails too', `runMain(() => { throw 1; }, { onError() { throw 'worse'; } });`, 1, /worse/],
  ['exit is called twice', `exit(3); await exit(4); console.log('ran on');`, 3, /^$/],
  ['fatal is called', `await fatal(new Error('boom'), 2);`, 2, /^Error: boom\n/],
  ['the program crashes', `setTimeout(() => { throw new Error('boom'); }); stay();`, 1, /^Error: boom\n/],
  ['a rejection is unhandled', `Promise.reject(new Error('boom')); stay();`, 1, /^Error: boom\n/],
  ['a clean-up fails', `onExit(() => { throw new Error('stuck'); }); exit();`, 1, /^Error: stuck\n/],
  ['a clean-up fails as the loop empties', `onExit(() => { throw new Error('stuck'); });`, 1, /^Error: stuck\n/],
])('clean-ups run once, last first, when %s', async (_, program, code, stderr) => {
  expect(await run(program)).toEqual({ code, signal: null, stdout: BOTH, stderr: expect.stringMatching(stderr) });
});

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('after the clean-ups, the process dies of %s', async (signal) => {
  expect(await run('stay();', { signals: [signal] })).toMatchObject({ signal, stdout: BOTH });
});

test('the signals and their exit code can be chosen', async () => {
  const program = `runMain(stay, { signals: ['SIGABRT'], exitCodes: { signal: 0 } });`;
  expect(await run(program, { signals: ['SIGABRT'] })).toMatchObject({ code: 0, stdout: BOTH });
  expect(await run(program, { signals: ['SIGTERM'] })).toMatchObject({ signal: 'SIGTERM', stdout: '' });
});

test('a second signal does not wait for a slow clean-up', async () => {
  const result = await run(`onExit(stay); runMain(stay, { deadlineMs: 600_000 });`, { signals: ['SIGINT', 'SIGINT'] });
  expect(result).toMatchObject({ signal: 'SIGINT', stdout: 'first\n' });
});

test('a clean-up that outlasts the deadline fails the exit, and the others are still started', async () => {
  const { code, stdout, stderr } = await run(`onExit(stay); runMain(() => {}, { deadlineMs: 50 });`);
  expect([code, stdout, stderr]).toEqual([
    1,
    expect.stringContaining('first'),
    expect.stringContaining('within 50 ms'),
  ]);
});

test('process.exit() runs each clean-up as far as its first await', async () => {
  expect(await run('process.exit(5);')).toMatchObject({ code: 5, stdout: 'first\n' });
});

test('an app that listens for crashes itself still decides', async () => {
  const program = `process.on('uncaughtException', () => console.log('heard')); setTimeout(() => { throw 1; });`;
  expect(await run(program)).toMatchObject({ code: 0, stdout: `heard\n${BOTH}` });
});

test.each([`runMain(() => { throw 'boom'; });`, `setTimeout(() => { throw 'boom'; });`])(
  'with register, %s is recorded once as fatal, and a failed clean-up after it',
  async (program) => {
    const backend = await startBackend();
    const env = backend.env;
    await run(`onExit(() => { throw 'stuck'; }); ${program}`, { flags: ['--import', 'faultline/register'], env });
    expect(backend.logs.map((log) => `${log.body} ${log.severityNumber}`).sort()).toEqual(['boom 21', 'stuck 17']);
  },
);

test('wrong arguments are refused before anything changes', () => {
  expect(() => onExit('close')).toThrow(/onExit\(\) must be a function or a disposable/);
  expect(() => exit(256)).toThrow(/0 to 255, but it is 256/);
  expect(() => runMain(Promise.resolve())).toThrow(/must be a function/);
  expect(() => runMain(() => {}, { signals: ['SIGKILL'] })).toThrow(/"signals"/);
  expect(() => runMain(() => {}, { exitCodes: { failed: 2 } })).toThrow(/no option "failed"/);
});
