import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Connection } from '../../../../src/server/store/sqlite/connection.ts';
import { blocksHolding, countBlocks, coverageOf } from '../../../../src/server/store/sqlite/text-index.ts';
import { temporaryFolders } from '../../folder.ts';
import { fault, newId, span } from '../../records.ts';
import { many, open, query } from './open.ts';

const newFolder = temporaryFolders();

test('the index rules out most blocks and never hides a sample: indexed, fresh, replaced or enriched', async () => {
  const store = open(newFolder());
  const orders = fc.sample(fc.uuid(), { seed: 18, numRuns: 9000, unbiased: true });
  const ids = orders.map(() => ({ eventId: newId(), traceId: newId() }));
  const record = (n, options = {}) =>
    fault({ message: `order ${orders[n]} 💥`, attributes: { 'user.id': n }, ...ids[n], ...options });
  for (let start = 0; start < orders.length; start += 1500) store.write(many(1500, (n) => record(start + n)));

  const db = new Connection(store.file);
  const { indexed } = coverageOf(db);
  expect(countBlocks(indexed)).toBe(128);
  expect(countBlocks(blocksHolding(db, [orders[77]], indexed))).toBeLessThan(4);
  db.close();

  const found = async (q) =>
    (await store.events(q)).map(({ eventId }) => ids.findIndex((one) => one.eventId === eventId)).sort((a, b) => a - b);
  const holding = (text) => orders.flatMap((order, n) => (order.includes(text) ? n : []));
  for (const [n, from] of fc.sample(fc.tuple(fc.nat(8999), fc.nat(28)), { seed: 1, numRuns: 25 }).concat([
    [8190, 0],
    [8191, 0],
  ])) {
    const part = orders[n].slice(from, from + 8);
    expect(await found(`"${part}"`), part).toEqual(holding(part));
    for (const q of [orders[n], `user:${n}`, `"${orders[n]} 💥" order`, ids[n].eventId, ids[n].traceId])
      expect(await found(q), q).toEqual([n]);
  }
  expect(await found(`user:5 OR ${orders[7000]} OR event:${ids[9].eventId}`)).toEqual([5, 9, 7000]);
  const hundred = many(100, (n) => n * 80);
  expect(await found(hundred.map((n) => ids[n].eventId).join(' OR '))).toEqual(hundred);
  expect(await found('user:5,6,8999 -user:6')).toEqual([5, 8999]);
  expect(await store.groups('order')).toMatchObject([{ count: 9000 }]);

  const gains = { 'faultline.event_id': ids[4].eventId, 'faultline.attr.tenant': 'initech' };
  store.write(
    [record(3, { message: 'replaced by a richer one', severityNumber: 21 })],
    [span({ traceId: ids[4].traceId, attributes: gains })],
  );
  expect([await found('richer'), await found('attr.tenant:initech'), await found(orders[3])]).toEqual([[3], [4], []]);

  store.writer.delete(query('-user:42,8500'));
  expect([await found(orders[42]), await found(orders[8500])]).toEqual([[42], [8500]]);
  expect(store.closedSize()).toBeLessThan(200_000);
});
