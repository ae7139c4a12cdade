import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packArtifact } from '../../src/server/source-maps/artifact.ts';
import { fault, logsRequest } from '../server/records.ts';
import { minified } from '../server/source-maps/builds.ts';
import { startCommand, startServer } from '../support/server.ts';

const SECRET = 'tr0ub4dor-and-3';

test('delete shows what it would remove and asks, and then the text is in no byte of a live folder', async () => {
  const server = await startServer();
  onTestFinished(() => server.stop());
  await server.post(
    '/v1/logs',
    logsRequest(fault({ id: 'a' }), fault({ id: 'a', message: `bad ${SECRET}` }), fault({ id: 'b' })),
  );
  const run = (answer, ...args) => {
    const { child, ended } = startCommand(['delete', ...args, '--data', server.data]);
    child.stdin.end(answer);
    return ended;
  };
  const isOnDisk = () =>
    readdirSync(server.data).some((name) => readFileSync(join(server.data, name)).includes(SECRET));
  const counts = async () => (await server.get('/api/groups')).groups.map(({ id, count }) => `${id} ${count}`).sort();

  const unanswered = await run('', SECRET);
  expect(unanswered).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing was deleted') });
  expect(unanswered.stdout).toMatch(new RegExp(`would delete 1 stored occurrence in 1 group[^]*Fault: bad ${SECRET}`));
  expect(await run('y\n', SECRET, '--dry-run', '--yes')).toMatchObject({ code: 0 });
  expect(await run('y\n', '""')).toMatchObject({ code: 2 });
  expect([await counts(), isOnDisk()]).toEqual([['a 2', 'b 1'], true]);

  expect(await run('y\n', SECRET)).toMatchObject({ code: 0, stdout: expect.stringContaining('Deleted 1 stored') });
  expect([await counts(), isOnDisk()]).toEqual([['a 1', 'b 1'], false]);
  expect(await run('', 'id:b', '--yes')).toMatchObject({ code: 0 });
  expect(await counts()).toEqual(['a 1']);
});

test('delete refuses a pasted message that could be a query, so that a second run cannot take other errors', async () => {
  const server = await startServer();
  onTestFinished(() => server.stop());
  const failed = (errno) => fault({ id: `e${errno}`, message: `read failed with errno -${errno}` });
  await server.post('/v1/logs', logsRequest(failed(104), failed(32)));
  const run = (q) => startCommand(['delete', q, '--yes', '--data', server.data]).ended;
  const pasted = 'read failed with errno -104';
  expect(await run(pasted)).toMatchObject({ code: 2, stderr: expect.stringContaining('double quotes') });
  expect((await run(`"${pasted}"`)).stdout).toContain('Deleted 1 stored');
  expect((await run(`"${pasted}"`)).stdout).toContain('Nothing matches');
  expect((await server.get('/api/groups')).groups).toMatchObject([{ id: 'e32' }]);
});

test('delete says that a source map holds the text, and removes that map on request', async () => {
  const server = await startServer();
  onTestFinished(() => server.stop());
  const build = minified();
  await fetch(`${server.url}/api/sourcemaps/${build.debugId}`, { method: 'PUT', body: await packArtifact(build) });
  const run = async (...args) =>
    (await startCommand(['delete', '"const apiKey ="', '--yes', '--data', server.data, ...args]).ended).stdout;
  expect(await run()).toContain('also in 1 uploaded source map');
  expect(await run('--source-maps')).toMatch(/Deleted .*1 source map/);
  expect(await run()).toContain('Nothing matches');
});
