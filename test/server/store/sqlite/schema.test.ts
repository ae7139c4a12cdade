import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { slotAt } from '../../../../src/server/store/sqlite/grams.ts';
import { databaseIn } from '../../../../src/server/store/sqlite/location.ts';
import { runCommand, startServer } from '../../../support/server.ts';
import { temporaryFolders } from '../../folder.ts';

const newFolder = temporaryFolders();

test.for([1, 2])(
  'a version %i database gives every answer that it gave, and knows a retry of what it holds',
  async (version) => {
    const fixture = (name) => new URL(`./version-${version}/${name}`, import.meta.url);
    const data = newFolder();
    copyFileSync(fixture('faultline.db'), databaseIn(data));
    const server = await startServer({ data, args: ['--max-age', '100000d'] });
    onTestFinished(() => server.stop());
    const { requests, answers } = JSON.parse(readFileSync(fixture('exchange.json'), 'utf8'));
    for (const [path, answer] of Object.entries(answers)) expect(await server.get(path), path).toMatchObject(answer);

    for (const [path, body] of Object.entries(requests)) expect((await server.post(path, body)).status).toBe(200);
    expect(await server.get('/api/groups')).toMatchObject(answers['/api/groups']);
  },
);

test('the text index of version 2 keeps its hash, on which the stored bits depend', () => {
  expect(['user', '4242', 'é💥x'].map((text) => slotAt(text, 0))).toEqual([17973, 63, 29380]);
});

const sqlite = (statement) => (file) => new Database(file).exec(statement);

test.for([
  ['a newer version', sqlite('PRAGMA user_version = 99'), /newer Faultline \(its format is version 99.*Upgrade/],
  ['another program', sqlite('CREATE TABLE notes (text)'), /not a Faultline database/],
  ['no database at all', (file) => writeFileSync(file, 'some notes '.repeat(100)), /file is not a database/],
])('a file of %s is refused untouched', async ([, make, reason]) => {
  const data = newFolder();
  make(databaseIn(data));
  const before = readFileSync(databaseIn(data));
  for (const args of [['serve', '--port', '0'], ['search']]) {
    expect(await runCommand([...args, '--data', data])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(reason),
    });
  }
  expect(readFileSync(databaseIn(data))).toEqual(before);
});
