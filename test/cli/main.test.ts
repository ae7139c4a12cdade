import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolders } from '../server/folder.ts';
import { ROOT, runNode } from '../support/process.ts';
import { runCommand, startServer } from '../support/server.ts';

const newFolder = temporaryFolders();

test('the command says its version and its use', async () => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  expect(await runCommand(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
  expect((await runCommand([])).stdout).toContain('search QUERY');
  expect((await runCommand(['serve', '--help'])).stdout).toContain('--max-age AGE');
});

test.for([
  ['serv', 'there is no command "serv"'],
  ['search --verbose\tis', 'Put -- before text'],
  ['serve --port 0 --prot 1', 'serve has no flag --prot'],
  ['serve --port', '--port needs a value'],
  ['serve --port -1', 'from 0 to 65535, not "-1"'],
  ['serve --port 0 --max-age soon', 'such as 12h or 30d, not "soon"'],
  ['serve --port 0 --max-age 6M', '6M could mean months or minutes'],
  ['serve --port 0 --data ~someone/x', 'Write the whole path'],
  ['serve --port 0 --public-url https://errors.test/api/', "is one of the server's own"],
  ['delete', 'delete needs a query'],
  ['backup', 'backup takes one file'],
  ['keys add shop --origin shop.test', '--origin must be like https://shop.example'],
  ['serve --port 0 --max-size 5', 'such as 500MB or 5GB, not "5"'],
  ['serve --port 0 --webhook nowhere', '--webhook must be a whole URL'],
  ['serve --port 0 --host 0.0.0.0', 'Set FAULTLINE_INGEST_TOKEN and FAULTLINE_READ_TOKEN'],
  ['serve --port 0 --clickhouse nowhere --data a', '--data does not apply to ClickHouse'],
  ['search --data a --url b', 'Give one of them'],
  ['show', 'show takes one event id'],
  ['run --', 'run needs a command'],
])('"faultline %s" gets one line with the cause', async ([line, text]) => {
  const { code, stdout, stderr } = await runCommand(line.split(' '), { cwd: newFolder() });
  expect([code, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^faultline: .*\n$/);
  expect(stderr).toContain(text);
});

test('one token cannot serve for both sending and reading', async () => {
  const env = { FAULTLINE_INGEST_TOKEN: 'same', FAULTLINE_READ_TOKEN: 'same' };
  expect((await runCommand(['serve', '--port', '0'], { env, cwd: newFolder() })).stderr).toContain('are the same');
});

test('a busy port is named, with the remedy', async () => {
  const other = createServer();
  await once(other.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => other.close());
  const { port } = other.address();
  expect(await runCommand(['serve', '--port', `${port}`], { cwd: newFolder() })).toMatchObject({
    code: 1,
    stderr: `faultline: cannot serve on 127.0.0.1:${port}: the port is already in use. Stop what is using it, or choose another with --port.\n`,
  });
});

test('a data folder that cannot be made is named, with the remedy', async () => {
  const file = join(newFolder(), 'file');
  writeFileSync(file, '');
  const { code, stderr } = await runCommand(['serve', '--port', '0', '--data', file]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^faultline: cannot open the database in .*--data\.\n$/)]);
});

test('Ctrl-C ends the server cleanly while a page is watching', async () => {
  const server = await startServer();
  const live = await fetch(`${server.url}/api/live`);
  expect(await server.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(await live.text()).toContain('revision');
});

test('a data folder that begins with ~ is in the home folder', async () => {
  const [home, cwd] = [newFolder(), newFolder()];
  await (await startServer({ data: '~/errors', cwd, env: { HOME: home, USERPROFILE: home } })).stop();
  expect([readdirSync(home), readdirSync(cwd)]).toEqual([['errors'], []]);
});

test('a filter of a webhook that cannot be read stops the server from starting', async () => {
  const args = ['serve', '--port', '0', '--webhook', 'http://localhost/secret since:soon'];
  const { code, stderr } = await runCommand(args, { cwd: newFolder() });
  expect([code, stderr]).toEqual([2, expect.stringContaining('the filter "since:soon" of --webhook')]);
  expect(stderr).not.toContain('secret');
});

test('without the optional native package, serve says what is missing', async () => {
  const cwd = newFolder();
  cpSync(join(ROOT, 'dist/cli'), join(cwd, 'dist/cli'), { recursive: true });
  const { code, stderr } = await runNode(['dist/cli/main.mjs', 'serve', '--port', '0'], { cwd });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^faultline: .*optional package libsql.*--clickhouse.*\n$/),
  ]);
});
