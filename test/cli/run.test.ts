import { afterAll, beforeAll, expect, test } from 'vitest';
import { temporaryFolders } from '../server/folder.ts';
import { runCommand, startCommand, startServer } from '../support/server.ts';

const newFolder = temporaryFolders();
const env = { FAULTLINE_INGEST_TOKEN: 'a sender' };

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  server = await startServer({ env });
});
afterAll(() => server.stop());

const node = (script) => ['--', process.execPath, '-e', script];
const start = (script) => startCommand(['run', '--url', server.url, ...node(script)], { env, cwd: newFolder() });

test("a program's crash reaches the dashboard that is on the port, and its exit code is passed on", async () => {
  const args = ['run', '--port', new URL(server.url).port, ...node('Promise.reject(new RangeError("too far"))')];
  expect(await runCommand(args, { env, cwd: newFolder() })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('too far'),
  });
  expect((await server.get('/api/events', { q: 'id:RangeError' })).events).toMatchObject([{ severity: 'fatal' }]);
});

test('with no dashboard running one is started, and what it received can be searched afterwards', async () => {
  const cwd = newFolder();
  const { stderr } = await runCommand(['run', '--port', '0', ...node('throw new TypeError("no way")')], { cwd });
  expect(stderr).toContain('the dashboard is at http://127.0.0.1:');
  expect((await runCommand(['search', 'id:TypeError'], { cwd })).stdout).toContain('TypeError: no way');
});

test("output and the exit code are the program's own", async () => {
  expect(await start('console.log("out"); process.exit(7)').ended).toEqual({
    code: 7,
    signal: null,
    stdout: 'out\n',
    stderr: '',
  });
});

test.for([
  ['handles', 'process.on("SIGTERM", () => process.exit(3));', { code: 3, signal: null }],
  ['dies of', '', { code: null, signal: 'SIGTERM' }],
])('a signal is passed on, and the command ends as the program that %s it does', async ([, handler, ending]) => {
  const command = start(`${handler} console.log("ready"); setTimeout(() => {}, 50_000)`);
  await command.printed(/ready/);
  command.child.kill('SIGTERM');
  expect(await command.ended).toMatchObject(ending);
});

test('a command that does not exist is named', async () => {
  const ending = await runCommand(['run', '--url', server.url, '--', 'no-such-program']);
  expect(ending).toMatchObject({
    code: 127,
    stderr: expect.stringContaining('cannot find the command "no-such-program"'),
  });
});

test('a program that is killed is reported at once, with the signal', async () => {
  const cwd = newFolder();
  const args = ['run', '--url', server.url, ...node('process.kill(process.pid, "SIGKILL")')];
  expect(await runCommand(args, { env: { ...env, FAULTLINE_OUTBOX: cwd }, cwd })).toMatchObject({ signal: 'SIGKILL' });
  expect((await server.get('/api/events', { q: 'id:process.killed' })).events).toMatchObject([
    { severity: 'fatal', title: 'ProcessKilled: the process died of SIGKILL' },
  ]);
});
