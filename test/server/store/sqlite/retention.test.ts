import { afterEach, expect, test, vi } from 'vitest';
import { eventRowsOf } from '../../../../src/server/store/sqlite/rows.ts';
import { temporaryFolders } from '../../folder.ts';
import { byPublicKey, fault, newId, span } from '../../records.ts';
import { DAY, MIB, many, open, query } from './open.ts';

const newFolder = temporaryFolders();

afterEach(() => vi.useRealTimers());

test('samples and traces expire by when they arrived, and the counts stay', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  const store = open(newFolder(), { maxAgeMs: DAY });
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
  const store = open(newFolder(), { maxBytes: 1.5 * MIB });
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
  const before = open(newFolder());
  before.write(many(7000, () => fault()));
  expect(before.closedSize()).toBeGreaterThan(3 * MIB);
  const after = open(before.folder, { maxBytes: MIB });
  vi.advanceTimersByTime(1000);
  expect(await after.groups()).toMatchObject([{ count: 7000 }]);
  expect(after.closedSize()).toBeLessThan(1.2 * MIB);
});

test.for([
  ['ids', (n) => fault({ id: `error.${n}` })],
  ['fingerprints', () => fault({ fingerprint: newId() })],
  ['releases', (n) => fault({ resource: { 'service.name': 'shop', 'service.version': `${n}` } })],
])('with ever new %s the limit holds, the oldest go, fresh errors stay, and the store says so', async ([, make]) => {
  const store = open(newFolder(), { maxBytes: MIB / 2 });
  const claim = () => store.writer.claimAlerts({ subscriber: 'slow', query: query(), limit: 1, leaseMs: 1000 });
  await claim();
  store.write([fault({ id: 'crash', severityNumber: 21 })]);
  const rounds = many(15, (round) => many(100, (n) => make(100 * round + n)));
  for (const records of rounds) store.write(records);

  const stored = ({ attributes }) => store.reader.event(attributes['faultline.event_id']);
  for (const fresh of rounds.at(-1).slice(-20)) expect(await stored(fresh)).toBeDefined();
  expect(await stored(rounds[0][50])).toBeUndefined();
  expect(await claim()).toMatchObject([{ group: { id: 'crash' } }]);
  expect(store.writer.health().evicted.occurrences).toBeGreaterThan(500);
  expect(store.logged[0]).toMatch(/evicting its oldest data, because it has reached --max-size/);
  expect(store.logged.length).toBeLessThan(3);
  expect(store.closedSize()).toBeLessThan(0.6 * MIB);
});

test('documents count in the limit, are not evicted, and are refused past their share', async () => {
  const store = open(newFolder(), { maxBytes: MIB });
  const put = (key) => store.writer.putDocument({ kind: 'map', key, bytes: new Uint8Array(200_000) });
  expect([put('a'), put('a'), put('b')]).toEqual([true, true, false]);
  for (let round = 0; round < 10; round++) store.write(many(200, () => fault()));
  expect(await store.reader.getDocument('map', 'a')).toHaveLength(200_000);
  expect(store.closedSize()).toBeLessThan(1.15 * MIB);
});

test.for([
  ['many small groups', 100, () => fault({ id: newId() })],
  ['a few large events', 2, () => fault({ id: newId(), message: newId(15_000) })],
])('%s by a public key push out nothing that came with the token', async ([, size, make]) => {
  const store = open(newFolder(), { maxBytes: MIB });
  store.write(many(20, (n) => fault({ id: `pay.${n % 10}`, resource: { 'service.name': 'pay' } })));
  for (let round = 0; round < 25; round++) store.writer.write([...eventRowsOf(byPublicKey(...many(size, make)))]);
  expect(store.writer.health().evicted.occurrences).toBeGreaterThan(size);
  expect(await store.events('service:pay')).toHaveLength(20);
  expect(await store.events('service:shop')).not.toEqual([]);
  expect(store.closedSize()).toBeLessThan(1.2 * MIB);
});

test('a sample outlives the age limit while its alert waits, and holds up no other', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  const store = open(newFolder(), { maxAgeMs: 1000 });
  const claim = () => store.writer.claimAlerts({ subscriber: 'down', query: query(), limit: 9, leaseMs: 1000 });
  await claim();
  store.write([fault()]);
  store.write([fault()]);
  vi.advanceTimersByTime(120_000);
  const alerts = await claim();
  expect([alerts.length, (await store.events()).length]).toEqual([1, 1]);
  store.writer.acknowledgeAlerts('down', [alerts[0].id]);
  vi.advanceTimersByTime(120_000);
  expect(await store.events()).toEqual([]);
  store.closedSize();
});

test("deleting a user takes that user's title and count from a group whose samples have expired", async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  const store = open(newFolder(), { maxAgeMs: 1000 });
  const by = (id, name) => fault({ id: `e${id}`, message: `no account for ${name}`, attributes: { 'user.id': id } });
  store.write([by(42, 'Ann'), by(7, 'Bob')]);
  vi.advanceTimersByTime(120_000);
  expect(store.writer.delete(query('user:42'))).toMatchObject({ occurrences: 0, groups: 1 });
  const groups = (await store.groups()).map(({ title, users }) => `${title} ${users ?? 0}`);
  expect(groups.sort()).toEqual(['Fault: no account for Bob 1', 'e42 0']);
  store.closedSize();
});
