import { closeSync, openSync, readFileSync, statfsSync, writeSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { diskUseOf } from '../../../../src/server/store/sqlite/disk.ts';
import { openSqliteStore } from '../../../../src/server/store/sqlite/index.ts';
import { temporaryFolders } from '../../folder.ts';
import { fault } from '../../records.ts';
import { MIB, many, open, query, WORKER } from './open.ts';

// Mounting a small disk needs privileges that a test does not have.
vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, statfsSync: vi.fn(fs.statfsSync) };
});

const newFolder = temporaryFolders();

test('on a small disk the store evicts to leave room for its log, and is not ready while the disk is full', async () => {
  let [size, used] = [4 * MIB, 0];
  statfsSync.mockImplementation(() => ({ bsize: 1, blocks: size, bavail: size - used }));
  onTestFinished(() => statfsSync.mockReset());
  const store = open(newFolder());
  for (let round = 0; round < 30; round++) {
    store.write(many(100, () => fault({ message: 'x'.repeat(400) })));
    used = diskUseOf(store.file).diskBytes;
    expect(used).toBeLessThan(size);
  }
  expect(store.logged).toEqual([expect.stringContaining('its disk is nearly full')]);
  expect(await store.groups()).toMatchObject([{ count: 3000 }]);

  size = used;
  expect(store.writer.health().problem).toMatch(/the disk is full/);
  size += MIB;
  expect(store.writer.health().problem).toBeUndefined();
});

test('damaged pages make the store not ready, until they are whole again', async () => {
  const first = open(newFolder());
  first.write(many(300, () => fault()));
  const middle = Math.floor(first.closedSize() / 8192) * 4096;
  const store = await openSqliteStore(first.folder, undefined, WORKER);
  onTestFinished(() => store.close());
  const whole = readFileSync(first.file).subarray(middle);
  const overwrite = (bytes) => {
    const descriptor = openSync(first.file, 'r+');
    writeSync(descriptor, bytes, 0, bytes.length, middle);
    closeSync(descriptor);
  };

  overwrite(Buffer.alloc(whole.length, 0xff));
  expect((await store.health()).problem).toMatch(/is damaged.*faultline restore/);
  overwrite(whole);
  await expect.poll(async () => (await store.health()).problem, { timeout: 60_000 }).toBeUndefined();
  expect((await store.events(query('user'), { limit: 1000 })).events).toHaveLength(300);
});
