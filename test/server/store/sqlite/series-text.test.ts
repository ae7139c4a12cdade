import { expect, test } from 'vitest';
import { Connection } from '../../../../src/server/store/sqlite/connection.ts';
import { expire, foldTallies, shrink, usedBytes } from '../../../../src/server/store/sqlite/retention.ts';
import { judgeSeries } from '../../../../src/server/store/sqlite/series-text.ts';
import { sql } from '../../../../src/server/store/sqlite/sql.ts';
import { temporaryFolders } from '../../folder.ts';
import { fault, newId } from '../../records.ts';
import { DAY, many, open, query } from './open.ts';

const newFolder = temporaryFolders();

const START = Date.now() - 5 * DAY;
const timeOf = (n) => START + n * 1_234_567;
const MESSAGES = {
  cart: (n) => `user ${n} could not check out`,
  card: (n) => `card ${n} was declined: ${n % 3 ? 'expired' : 'stolen'} 💥`,
  stock: (n) => `could not reserve item${n}`,
};
const WORDS = ['check out', '"could not"', 'declined', 'stolen', 'reserve', 'item12', 'shop', '💥', 'refund', 'ut'];
const at = (n) => new Date(timeOf(n)).toISOString();
const RANGES = ['', `since:${at(100)}`, `since:${at(20)} until:${at(250)} -id:card`];

test('a common word is answered from the counts, with the results that reading every sample gives', async () => {
  const store = open(newFolder());
  const db = new Connection(store.file);
  const eventIds = many(300, () => newId());
  for (let start = 0; start < 300; start += 50) {
    store.write(
      Object.entries(MESSAGES).flatMap(([id, message]) =>
        many(50, (n) => start + n).map((n) => {
          const eventId = id === 'cart' ? eventIds[n] : newId();
          return fault({ id, eventId, message: message(n), time: timeOf(n), count: 1 + (n % 4) });
        }),
      ),
    );
  }
  store.write([fault({ id: 'small', message: 'could not check out', time: timeOf(150) })]);
  const verdictsOn = (...texts) => {
    const { holders, excluded } = judgeSeries(db, texts);
    return [holders.length, excluded.length];
  };
  expect([verdictsOn('check', 'out'), verdictsOn('could not'), verdictsOn('stolen')]).toEqual([
    [1, 2],
    [2, 1],
    [0, 2],
  ]);

  // A negated word keeps a search from the summaries, and no sample holds this one.
  async function expectSameAsScan() {
    const answers = async (q) => [
      (await store.groups(q)).map(({ sparkline, ...group }) => ({ ...group, counts: sparkline.counts })),
      (await store.events(q)).map(({ eventId }) => eventId),
      await store.reader.facets(query(q)),
    ];
    for (const q of WORDS.flatMap((words) => RANGES.map((range) => `${words} ${range}`))) {
      expect(await answers(q), q).toEqual(await answers(`${q} -nowhere`));
    }
  }
  await expectSameAsScan();

  const richer = { id: 'cart', eventId: eventIds[280], message: 'refund', time: timeOf(280), severityNumber: 17 };
  store.write([fault({ ...richer, causes: ['a cause'] })]);
  expect(await store.groups('refund')).toMatchObject([{ id: 'cart', count: 1 }]);
  await expectSameAsScan();

  shrink(db, usedBytes(db) - 1);
  expect(db.number(sql`SELECT count(*) FROM series_text WHERE whole_from > 0`)).toBeGreaterThan(0);
  await expectSameAsScan();
  foldTallies(db, { maxAgeMs: 2 * DAY, maxBytes: Infinity }, Date.now());
  await expectSameAsScan();

  expire(db, Infinity);
  expect(db.number(sql`SELECT count(*) FROM series_text`)).toBe(0);
  db.close();
});
