import { statSync } from 'node:fs';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { parseQuery } from '../../../../src/server/query/parse.ts';
import { databaseIn } from '../../../../src/server/store/sqlite/location.ts';
import { openReader } from '../../../../src/server/store/sqlite/reader.ts';
import { rowsOf } from '../../../../src/server/store/sqlite/rows.ts';
import { openWriter } from '../../../../src/server/store/sqlite/writer.ts';
import { temporaryFolders } from '../../folder.ts';
import { fault, newId, span } from '../../records.ts';

const DAY = 86_400_000;
const MIB = 1024 * 1024;
const newFolder = temporaryFolders();
const many = (length, make) => Array.from({ length }, make);

afterEach(() => vi.useRealTimers());

function open(limits, file = databaseIn(newFolder())) {
  const writer = openWriter(file, { maxAgeMs: 30 * DAY, maxBytes: 1024 * MIB, ...limits });
  const reader = openReader(file);
  onTestFinished(() => reader.close());
  const list = async (route, q, ...sort) =>
    (await reader[route](parseQuery(q, Date.now()), ...sort, { limit: 1000 }))[route];
  return {
    file,
    reader,
    write: (logs, spans = []) => writer.write([...rowsOf({ logs, spans }, Date.now())]),
    groups: (q = '') => list('groups', q, 'count'),
    events: (q = '') => list('events', q),
    closedSize() {
      writer.close();
      return statSync(file).size;
    },
  };
}

test('samples and traces expire by when they arrived, and the counts stay', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  const store = open({ maxAgeMs: DAY });
  const traceId = newId();
  store.write([fault({ traceId, count: 4 }), fault({ time: Date.now() - 120_000 })], [span({ traceId })]);
  vi.advanceTimersByTime(DAY - 60_000);
  store.write([fault({ id: 'delayed', time: Date.now() - 10 * DAY })]);
  expect(await store.events()).toHaveLength(3);

  vi.advanceTimersByTime(180_000);
  expect(await store.events()).toMatchObject([{ id: 'delayed' }]);
  expect(await store.reader.trace(traceId)).toBeUndefined();
  vi.advanceTimersByTime(2 * DAY);
  expect(await store.groups('since:5d')).toMatchObject([{ count: 5 }]);
  expect(await store.reader.group('group-user.not_found', { terms: [] })).toMatchObject({ count: 5, sampledAway: 3 });
  store.closedSize();
});

test.for([
  ['one group', () => fault({ id: 'storm' })],
  ['ever new groups', () => fault({ id: 'storm', fingerprint: newId() })],
])("a storm of %s keeps the size limit, its count, its latest sample and a rare group's only one", async ([, make]) => {
  const store = open({ maxBytes: 1.5 * MIB });
  store.write([fault({ id: 'rare' })]);
  for (let round = 0; round < 20; round++)
    store.write(
      many(100, make),
      many(100, () => span()),
    );
  const latest = make();
  store.write([latest]);

  expect(await store.events('id:rare')).toHaveLength(1);
  expect(await store.reader.event(latest.attributes['faultline.event_id'])).toBeDefined();
  expect((await store.events('id:storm')).length).toBeGreaterThan(100);
  expect((await store.reader.facets({ terms: [] })).id[0]).toEqual({ value: 'storm', count: 2001 });
  expect(store.closedSize()).toBeLessThan(1.7 * MIB);
});

test('a lowered limit shrinks the file without any ingest', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const before = open({});
  before.write(many(7000, () => fault()));
  expect(before.closedSize()).toBeGreaterThan(3 * MIB);
  const after = open({ maxBytes: MIB }, before.file);
  vi.advanceTimersByTime(1000);
  expect(await after.groups()).toMatchObject([{ count: 7000 }]);
  expect(after.closedSize()).toBeLessThan(1.2 * MIB);
});
