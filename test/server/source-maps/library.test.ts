import { randomBytes } from 'node:crypto';
import { afterEach, expect, test, vi } from 'vitest';
import { applyMaps } from '../../../src/server/source-maps/apply.ts';
import { packArtifact } from '../../../src/server/source-maps/artifact.ts';
import { openLibrary } from '../../../src/server/source-maps/library.ts';
import { createMapper } from '../../../src/server/source-maps/mapper.ts';
import { openSqliteStore } from '../../../src/server/store/sqlite/index.ts';
import { temporaryFolders } from '../folder.ts';
import { log } from '../records.ts';
import { DAY, MIB, WORKER } from '../store/sqlite/open.ts';
import { framesOf, minified } from './builds.ts';

const newFolder = temporaryFolders();
afterEach(() => vi.useRealTimers());

async function setUp({ onTestFinished }) {
  const store = await openSqliteStore(newFolder(), { maxAgeMs: DAY, maxBytes: 10 * MIB }, WORKER);
  onTestFinished(() => store.close());
  const logged = [];
  const write = (_topic, message) => logged.push(message);
  const library = openLibrary(store, write);
  const add = async (build) => library.add(build.debugId, await packArtifact(build)).then(() => build);
  return { store, library, add, logged, write, mapper: createMapper(library, write) };
}

function batchOf(build, count = 1) {
  const chain = JSON.stringify({ version: 1, errors: [{ name: 'RangeError', frames: framesOf(build) }] });
  return { logs: Array.from({ length: count }, () => log({ attributes: { 'faultline.chain': chain } })), spans: [] };
}

test('a map is kept for 90 days after an error last needed it', async (context) => {
  const { store, add, mapper } = await setUp(context);
  const build = await add(minified());
  const daysLeft = async () =>
    Math.round(((await store.listDocuments('source-map'))[0].expiresAtMs - vi.getRealSystemTime()) / DAY);
  expect(await daysLeft()).toBe(90);
  vi.setSystemTime(Date.now() + 30 * DAY);
  await mapper(framesOf(build), Number.POSITIVE_INFINITY);
  await expect.poll(daysLeft, { timeout: 30_000 }).toBe(120);
});

test('old maps make room for new ones, but those of the last hour do not', async (context) => {
  const { store, add } = await setUp(context);
  const addLarge = async () => (await add({ ...minified(), script: randomBytes(0.6 * MIB) })).debugId;
  const [, second] = [await addLarge(), await addLarge()];
  await expect(addLarge()).rejects.toMatchObject({ status: 413, message: expect.stringContaining('--max-size') });
  vi.setSystemTime(Date.now() + DAY);
  const third = await addLarge();
  expect((await store.listDocuments('source-map')).map(({ key }) => key)).toEqual([second, third].sort());
});

test('a slow or failing store leaves errors as they came, and does not hold back other errors', async (context) => {
  const { store, add, mapper, logged, write } = await setUp(context);
  const batch = batchOf(await add(minified()), 50);
  let fail: (error: Error) => void;
  const read = vi.spyOn(store, 'getDocument').mockReturnValueOnce(new Promise((_, reject) => (fail = reject)));
  expect(await applyMaps(mapper, write, 20)(batch)).toEqual(batch);
  expect(logged).toEqual([expect.stringContaining('took over')]);

  const apply = applyMaps(mapper, write, 50_000);
  const waiting = apply(batch);
  const plain = { logs: [log()], spans: [] };
  expect(await apply(plain)).toBe(plain);
  await vi.waitUntil(() => read.mock.calls.length > 0, { timeout: 30_000 });
  fail(new Error('the disk is gone'));
  expect(await waiting).toEqual(batch);
  expect(logged.at(-1)).toContain('the disk is gone');

  const { logs } = await apply(batch);
  expect(logs.filter(({ attributes }) => attributes['faultline.chain'].includes('src/prices.js'))).toHaveLength(50);
  expect(read).toHaveBeenCalledTimes(2);
});
