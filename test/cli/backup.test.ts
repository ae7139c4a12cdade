import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolders } from '../server/folder.ts';
import { fault, logsRequest } from '../server/records.ts';
import { runCommand, startServer } from '../support/server.ts';

const newFolder = temporaryFolders();

async function countsIn(data) {
  const { stdout } = await runCommand(['search', '--json', '--limit', '1000', '--data', data]);
  return Object.fromEntries(JSON.parse(stdout).groups.map(({ id, count }) => [id, count]));
}

test('a backup taken during ingest restores to the same counts, and never silently over other data', async () => {
  const [data, elsewhere] = [newFolder(), newFolder()];
  const file = join(newFolder(), 'backup.db');
  const server = await startServer({ data });
  onTestFinished(() => server.stop('SIGKILL'));
  let batches = 0;
  async function send() {
    const records = Array.from({ length: 10 }, () => fault({ id: `batch.${batches}` }));
    expect((await server.post('/v1/logs', logsRequest(...records))).status).toBe(200);
    batches++;
  }
  await send();
  let backedUp;
  const backup = runCommand(['backup', file, '--data', data]).then((ending) => (backedUp = ending));
  while (!backedUp && batches < 900) await send();
  const [, groups, occurrences] = /(\d+) groups? (\d+) occurrences/
    .exec((await backup).stdout.replaceAll(',', ''))
    .map(Number);
  await send();

  // The batches went one after another, so a consistent copy holds the first few of them, each whole.
  const expected = Object.fromEntries(Array.from({ length: groups }, (_, n) => [`batch.${n}`, 10]));
  expect([groups > 1, groups < batches, occurrences]).toEqual([true, true, groups * 10]);
  expect(await runCommand(['restore', file, '--data', elsewhere])).toMatchObject({ code: 0, stderr: '' });
  expect(await countsIn(elsewhere)).toEqual(expected);

  const refusal = { code: 1, stderr: expect.stringMatching(/^faultline: cannot (restore|back up) .*\.\n$/) };
  expect(await runCommand(['backup', file, '--data', data])).toMatchObject(refusal);
  expect(await runCommand(['restore', file, '--data', data, '--replace'])).toMatchObject(refusal);
  // A crash leaves a write-ahead log, which must not be applied to the restored file.
  await server.stop('SIGKILL');
  expect(await runCommand(['restore', file, '--data', data])).toMatchObject(refusal);
  const torn = `${file}.torn`;
  writeFileSync(torn, readFileSync(file).subarray(0, 20_000));
  expect(await runCommand(['restore', torn, '--data', data, '--replace'])).toMatchObject(refusal);

  const { stdout } = await runCommand(['restore', file, '--data', data, '--replace']);
  expect(await countsIn(data)).toEqual(expected);
  expect(Object.keys(await countsIn(/is now in (.*)\.\n/.exec(stdout)[1]))).toHaveLength(batches);
});
