import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { backupDatabase, restoreDatabase } from '../../../../src/server/store/sqlite/backup.ts';
import { databaseIn } from '../../../../src/server/store/sqlite/location.ts';
import { startServer } from '../../../support/server.ts';
import { temporaryFolders } from '../../folder.ts';
import { fault, logsRequest } from '../../records.ts';
import { many, open } from './open.ts';

const newFolder = temporaryFolders();
const newFile = () => join(newFolder(), 'backup.db');

function backupOf(...records) {
  const store = open(newFolder());
  store.write(records);
  const file = newFile();
  backupDatabase(store.folder, file);
  return file;
}

test('a restore refuses a running server, and after a crash is not spoilt by the log that was left', async () => {
  const data = newFolder();
  const server = await startServer({ data });
  onTestFinished(() => server.stop('SIGKILL'));
  const send = (id) => server.post('/v1/logs', logsRequest(...many(100, () => fault({ id }))));
  await send('before');
  const file = newFile();
  expect(backupDatabase(data, file)).toEqual({ bytes: statSync(file).size, groups: 1, occurrences: 100 });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  await send('after');

  expect(() => restoreDatabase(file, data)).toThrow(/already has a database/);
  expect(() => restoreDatabase(file, data, { replace: true })).toThrow(/a server is using/);
  await server.stop('SIGKILL');
  const { keptIn, occurrences } = restoreDatabase(file, data, { replace: true });
  expect(occurrences).toBe(100);
  expect(await open(data).groups()).toMatchObject([{ id: 'before', count: 100 }]);
  expect(await open(keptIn).groups()).toHaveLength(2);
});

test('a file that is damaged, cut short or no database is refused, and nothing changes', () => {
  const good = readFileSync(backupOf(...many(200, () => fault())));
  const data = newFolder();
  restoreDatabase(backupOf(fault()), data);
  const before = readFileSync(databaseIn(data));
  const bad = [good.subarray(0, good.length / 2), Buffer.from(good).fill(0xff, good.length / 2), 'some notes', ''];
  for (const bytes of bad) {
    const file = newFile();
    writeFileSync(file, bytes);
    expect(() => restoreDatabase(file, data, { replace: true })).toThrow(`${file} cannot be copied`);
  }
  expect(readdirSync(data)).toEqual(['faultline.db']);
  expect(readFileSync(databaseIn(data)).equals(before)).toBe(true);
});

test('a damaged database can be replaced, by a backup of version 1 too, and a backup overwrites nothing', async () => {
  const [data, file] = [newFolder(), newFile()];
  writeFileSync(databaseIn(data), 'what is left of it '.repeat(100));
  copyFileSync(new URL('./version-1/faultline.db', import.meta.url), file);
  const { groups } = restoreDatabase(file, data, { replace: true });
  expect(await open(data).groups()).toHaveLength(groups);
  expect(() => backupDatabase(data, file)).toThrow(/exists already/);
  expect(() => backupDatabase(newFolder(), newFile())).toThrow(/there is no database/);
});
