import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { temporaryFolders } from '../../folder.ts';
import { fault, newId, span } from '../../records.ts';
import { DAY, many, open, query } from './open.ts';

const SECRET = 'hunter2-Zq81';
const newFolder = temporaryFolders();
const filesHolding = (folder) =>
  readdirSync(folder).filter((name) =>
    readFileSync(join(folder, name), 'latin1').toLowerCase().includes(SECRET.toLowerCase()),
  );

afterEach(() => vi.useRealTimers());

test('after a deletion the text is in no byte of the files, while a server keeps them open', async () => {
  const server = open(newFolder());
  const withBreadcrumb = fault({ id: 'breadcrumb' });
  withBreadcrumb.attributes['faultline.breadcrumbs'] = JSON.stringify({
    version: 1,
    breadcrumbs: [{ message: SECRET }],
  });
  const withSource = fault({ id: 'source' });
  withSource.attributes['faultline.chain'] = withSource.attributes['faultline.chain'].replace(
    '"inApp"',
    `"source":{"line":"key = '${SECRET}'"},"inApp"`,
  );
  const eventId = newId();
  for (let round = 0; round < 10; round++) {
    const leaks = many(5, () => fault({ message: `bad key ${SECRET}`, attributes: { key: SECRET } }));
    server.write([...many(50, () => fault()), ...leaks], [span({ name: `GET /${SECRET}` })]);
  }
  // The richer record leaves the first one's bytes behind, in no row.
  server.write([withBreadcrumb, withSource, fault({ id: 'replaced', eventId, message: SECRET })]);
  server.write([fault({ id: 'replaced', eventId, severityNumber: 21 })]);
  expect(filesHolding(server.folder)).toContain('faultline.db-wal');

  expect(open(server.folder).writer.delete(query(SECRET))).toMatchObject({ occurrences: 52, traceItems: 10 });
  expect(filesHolding(server.folder)).toEqual([]);
  server.write([fault()]);
  expect(await server.groups()).toMatchObject([{ count: 501, title: 'Fault: user 42 not found' }, { id: 'replaced' }]);
  expect(filesHolding(server.folder)).toEqual([]);
});

test('a title that has outlived its sample is deleted too, and a filter takes the counts of expired samples', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  const store = open(newFolder(), { maxAgeMs: DAY });
  store.write([fault({ id: 'leak', message: SECRET }), fault({ id: 'other' })]);
  vi.advanceTimersByTime(DAY + 120_000);
  expect(store.writer.delete(query(SECRET))).toMatchObject({ occurrences: 0, groups: 1 });
  expect(filesHolding(store.folder)).toEqual([]);
  expect(store.writer.delete(query('id:other'))).toMatchObject({ occurrences: 0, groups: 1 });
  expect(await store.groups()).toMatchObject([{ title: 'leak', count: 1 }]);
});
