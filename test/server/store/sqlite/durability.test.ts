import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../../support/server.ts';
import { temporaryFolders } from '../../folder.ts';
import { fault, logsRequest } from '../../records.ts';

const newFolder = temporaryFolders();
const batchOf = (id, length) => logsRequest(...Array.from({ length }, () => fault({ id })));

async function countsAfterRestart(data, resend = []) {
  const server = await startServer({ data });
  onTestFinished(() => server.stop());
  for (const batch of resend) expect((await server.post('/v1/logs', batch)).status).toBe(200);
  const { groups } = await server.get('/api/groups', { limit: 1000 });
  return Object.fromEntries(groups.map(({ id, count }) => [id, count]));
}

test('kill -9 under load loses nothing that was acknowledged, and resending the rest counts it once', async () => {
  const data = newFolder();
  const server = await startServer({ data });
  const expected = {};
  const unanswered = [];
  let acknowledged = 0;
  let killed: Promise<unknown> | undefined;
  async function send(sender) {
    for (let n = 0; n < 100 && !killed; n++) {
      const id = `batch.${sender}.${n}`;
      const batch = batchOf(id, 20);
      expected[id] = 20;
      const response = await server.post('/v1/logs', batch).catch(() => undefined);
      if (response?.status !== 200) unanswered.push(batch);
      else if (++acknowledged === 40) killed = server.stop('SIGKILL');
    }
  }
  await Promise.all([1, 2, 3, 4, 5, 6].map(send));
  expect(await killed).toMatchObject({ signal: 'SIGKILL' });
  expect(await countsAfterRestart(data, unanswered)).toEqual(expected);
});

test('when the disk takes no more, senders get 503 with Retry-After and searches go on', async () => {
  const data = newFolder();
  // A limit on file size makes writes fail as a full disk does. Node ignores the signal that comes with it.
  const server = await startServer({ data, prefix: ['sh', '-c', 'ulimit -f 2048 && exec "$@"', 'sh'] });
  onTestFinished(() => server.stop('SIGKILL'));
  expect((await server.post('/v1/logs', batchOf('kept', 5))).status).toBe(200);
  const tooMuch = batchOf('late', 2000);
  const refused = await server.post('/v1/logs', tooMuch);
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '5']);
  expect((await server.get('/api/groups', { q: 'id:kept' })).groups).toMatchObject([{ count: 5 }]);
  expect((await server.post('/v1/logs', batchOf('kept', 1))).status).toBe(200);
  expect(await server.stop()).toMatchObject({ code: 0, stderr: expect.stringMatching(/^faultline: .*disk/) });
  expect(await countsAfterRestart(data, [tooMuch])).toEqual({ kept: 6, late: 2000 });
});
