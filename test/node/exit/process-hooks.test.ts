import { describe, expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, runNode, startNode } from '../../support/process.ts';

const [ERROR, FATAL] = [17, 21];
// Without Faultline the same text runs, so that even the line numbers in stderr must agree.
const PRELUDE = `const { recordError = () => {}, flush = () => {} } = process.env.SENTRY_DSN ? require('faultline') : {};\n`;
const STAY = `setInterval(() => {}, 1000); recordError(new Error('boom')); setImmediate(() => console.log('ready'));`;
// Not in a timer: if two timers are due together, Node handles a rejection between them, and prints other frames.
const later = (code) =>
  `require('node:fs').stat('.', () => { setTimeout(() => console.log('app ran on'), 30); ${code} });`;
const on = (event, code) => `process.on('${event}', (e) => { ${code} });`;
const THROW = later(`throw new Error('boom')`);
const THROW_LAST = `setTimeout(() => { throw new Error('boom'); });`;
const REJECT = later(`Promise.reject(new Error('boom'))`);
const HEAR_REJECTION = `process.on('unhandledRejection', (e) => console.log('heard', process.listenerCount('unhandledRejection')));`;
const WORKER = `const worker = new (require('node:worker_threads').Worker)('./worker.cjs');`;
// A failed worker sends its error and calls `process.exit`. Node prints other frames if the parent learns of the exit
// first, so this worker waits there until the process ends.
const LINGERING_WORKER = `process.exit = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30_000);
throw new Error('boom');`;

const CRASHES = [
  ['a throw at start-up', `throw new Error('boom')`, FATAL],
  ['a throw in a timer', THROW, FATAL],
  ['a thrown string', later(`throw 'boom'`), FATAL],
  ['a rejection', REJECT, FATAL],
  ['a rejection with a string', later(`Promise.reject('boom')`), FATAL],
  ['a throw that the app survives', `process.on('uncaughtException', () => console.log('heard')); ${THROW}`, ERROR],
  ['a throw whose listener exits', `process.once('uncaughtException', () => process.exit(9)); ${THROW}`, FATAL],
  ['a throw whose listener throws', `process.on('uncaughtException', (e) => { throw e; }); ${THROW}`, FATAL],
  [
    'a throw whose listener logs it and exits with 0',
    on('uncaughtException', `console.log(e.message); process.exit()`) + THROW,
    FATAL,
  ],
  [
    'a throw whose listener records it and exits',
    on('uncaughtException', `recordError(e); process.exit(1)`) + THROW,
    FATAL,
  ],
  [
    'a throw whose listener exits a turn later',
    on('uncaughtException', `setImmediate(process.exit, 1)`) + THROW_LAST,
    FATAL,
  ],
  ['a throw whose listener sets the exit code', on('uncaughtException', `process.exitCode = 1`) + THROW_LAST, FATAL],
  [
    'a throw that is followed by a clean exit',
    on('uncaughtException', `setImmediate(process.exit, 0)`) + THROW_LAST,
    ERROR,
  ],
  ['a rejection whose listener exits', on('unhandledRejection', `process.exit(1)`) + REJECT, FATAL],
  ['a rejection whose listener throws it', on('unhandledRejection', `throw e`) + REJECT, FATAL],
  [
    'a rejection that is thrown again and survived',
    on('unhandledRejection', `throw e`) + on('uncaughtException', '') + REJECT,
    ERROR,
  ],
  ['a worker whose listener exits', `${WORKER} worker.on('error', () => process.exit(1));`, FATAL],
  ['a throw that a callback captures', `process.setUncaughtExceptionCaptureCallback(() => {}); ${THROW}`, ERROR],
  ['a rejection that the app hears', HEAR_REJECTION + REJECT, ERROR],
  ['a rejection heard as an exception', `process.on('uncaughtException', () => {}); ${REJECT}`, ERROR],
  ['a worker that fails unheard', WORKER.replace('worker.cjs', 'lingering.cjs'), FATAL],
  [
    'a worker whose failure is heard',
    `${WORKER} worker.on('error', (e) => console.log(e.message)).on('exit', console.log);`,
    ERROR,
  ],
];
const MODES = [
  ['strict', '', FATAL],
  ['strict', `process.on('uncaughtException', () => {}); ${HEAR_REJECTION}`, ERROR],
  ['warn', '', ERROR],
  ['warn', HEAR_REJECTION, ERROR],
  ['warn-with-error-code', '', ERROR],
  ['warn-with-error-code', HEAR_REJECTION, ERROR],
  ['none', '', ERROR],
];
const EXITS = [
  ['an empty event loop', `process.on('beforeExit', () => console.log('idle')); recordError(new Error('boom'));`],
  ['process.exit()', later(`recordError(new Error('boom')); process.exit(3)`)],
  ["the app's own exit listener", `process.on('exit', () => { recordError(new Error('boom')); process.exit(4); });`],
  [
    'a frozen function',
    `recordError(new Error('boom')); (async () => { await flush(30000); process.kill(process.pid, 'SIGKILL'); })();`,
  ],
  ['a signal to itself', `recordError(new Error('boom')); process.kill(process.pid); console.log('app ran on');`],
  [
    'a signal during its last work',
    `recordError(new Error('boom')); require('node:child_process').execFileSync(process.execPath, ['-e', 'process.kill(process.ppid)'], { env: {} });`,
  ],
];
const SIGNALS = [
  ['SIGTERM', 'no handler', ''],
  ['SIGINT', 'no handler', ''],
  ['SIGHUP', 'no handler', ''],
  ['SIGINT', 'a handler that exits', `process.on('SIGINT', () => setTimeout(() => process.exit(5), 20));`],
  [
    'SIGTERM',
    'a handler that was removed',
    `const f = () => {}; process.on('SIGTERM', f); setImmediate(() => process.off('SIGTERM', f));`,
  ],
  [
    'SIGTERM',
    'a once handler that raises it again',
    `process.once('SIGTERM', (s) => { console.log('closing'); process.kill(process.pid, s); console.log('app ran on'); });`,
  ],
  [
    'SIGTERM',
    'a handler that acts only if it is alone',
    `process.prependListener('SIGTERM', function last(s) {
      if (process.listeners(s).length === 1) process.off(s, last), process.kill(process.pid, s);
    });`,
  ],
];

async function expectSameEnding(program, severity, { flags = [], signal, file = 'app.cjs' } = {}) {
  const backend = await startBackend();
  const cwd = createApp({
    [file]: program,
    'lingering.cjs': LINGERING_WORKER,
    'worker.cjs': `throw new Error('boom')`,
  });
  const run = async (preloading, env) => {
    const app = startNode([...flags, ...preloading, file], { cwd, env });
    if (signal) await app.printed(/ready/).then(() => app.child.kill(signal));
    const result = await app.ended;
    return { ...result, stderr: result.stderr.replaceAll(/\(node:\d+\)/g, '') };
  };
  // With any `--import`, Node starts the app by another path, whose frames are in the crash's stack.
  const preload = file.endsWith('.mjs') ? '--import' : '--require';
  const [plain, observed] = await Promise.all([
    run([preload, 'node:os'], {}),
    run([preload, 'faultline/register'], { ...backend.env, FAULTLINE_DEADLINE_MS: '30000' }),
  ]);

  expect(observed).toEqual(plain);
  expect(backend.logs).toMatchObject([{ body: 'boom', severityNumber: severity }]);
  expect(backend.events).toMatchObject([{ event_id: backend.logs[0].attributes['faultline.event_id'] }]);
}

describe('the error arrives once in both backends, and the process ends as it would without us', () => {
  test.each(CRASHES)('after %s', (_, program, severity) => expectSameEnding(PRELUDE + program, severity));

  test.each(MODES)('after a rejection in mode %s, case %#', (mode, listeners, severity) =>
    expectSameEnding(PRELUDE + listeners + REJECT, severity, { flags: [`--unhandled-rejections=${mode}`] }),
  );

  test.each(EXITS)('with %s', (_, program) => expectSameEnding(PRELUDE + program, ERROR));

  test.each(SIGNALS)('on %s with %s', (signal, _, handler) =>
    expectSameEnding(PRELUDE + handler + STAY, ERROR, { signal }),
  );

  test('after a module fails at its top level', () =>
    expectSameEnding(`await Promise.reject(new Error('boom'));`, FATAL, { file: 'app.mjs' }));
});

describe('with a listener for uncaught exceptions', () => {
  async function logsAfter(program) {
    const backend = await startBackend();
    const cwd = createApp({ 'app.cjs': PRELUDE + program });
    await runNode(['--require', 'faultline/register', 'app.cjs'], { cwd, env: backend.env });
    return backend.logs.map(({ body, severityNumber, attributes }) => ({
      body,
      severityNumber,
      id: attributes['faultline.event_id'],
      path: attributes['url.path'],
    }));
  }

  test('a record that has left is sent again as fatal, with its event id and its request', async () => {
    const logs = await logsAfter(`
      ${on('uncaughtException', 'flush(30000).then(() => process.exit(1))')}
      const http = require('node:http');
      const server = http.createServer(() => { setImmediate(() => { throw new Error('boom'); }); });
      server.listen(0, '127.0.0.1', () => http.get({ host: '127.0.0.1', port: server.address().port, path: '/pay' }));`);
    const first = { body: 'boom', severityNumber: ERROR, id: expect.any(String), path: '/pay' };
    expect(logs).toEqual([first, { ...logs[0], severityNumber: FATAL }]);
  });

  test('an error that was survived is not blamed for the next crash', async () => {
    const logs = await logsAfter(`
      process.once('uncaughtException', () => setImmediate(() => { throw new Error('second'); }));
      throw new Error('first');`);
    expect(logs.map(({ body, severityNumber }) => [body, severityNumber]).sort()).toEqual([
      ['first', ERROR],
      ['second', FATAL],
    ]);
  });
});
