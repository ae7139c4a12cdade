import { expect, onTestFinished, test } from 'vitest';
import { byPublicKey, fault } from '../../records.ts';
import { deployed } from './deployed.ts';

const MINUTE = 60_000;
const PATIENTLY = { timeout: 60_000 };

export function alerts(subject) {
  const { write, news } = subject;
  const claim = (store, options = {}) =>
    store.claimAlerts({ subscriber: 'hook', query: subject.query(), limit: 100, leaseMs: MINUTE, ...options });
  const inEnvironment = (environment, options) =>
    fault({ resource: deployed({ environment, release: '2.0' }), ...options });

  test('a group is new once in each environment, and the alert says where and what', async () => {
    await news();
    await write(inEnvironment('staging', { id: 'a' }), inEnvironment('staging', { id: 'a' }));
    expect(await news()).toEqual(['new a staging']);
    const crash = inEnvironment('production', { id: 'a', severityNumber: 21, time: Date.now() - 1000 });
    await write(inEnvironment('staging', { id: 'a' }), inEnvironment('production', { id: 'a' }), crash);
    expect(await subject.alerts()).toMatchObject([
      {
        reason: 'new',
        group: { id: 'a', count: 5 },
        event: { eventId: crash.attributes['faultline.event_id'], environment: 'production', release: '2.0' },
        site: { function: 'loadUser', file: 'src/users.js', line: 7 },
      },
    ]);
    await subject.store.setStatus(['group-a'], { status: 'ignored' });
    await write(inEnvironment('test', { id: 'a' }));
    expect(await news()).toEqual([]);
  });

  test('each subscriber gets what matches its query, from its first claim on', async () => {
    const queries = ['', 'env:production', 'attr.tenant:acme OR declined'];
    await news('env:production');
    await write(inEnvironment('production', { id: 'early' }));
    for (const q of [queries[0], queries[2]]) await news(q);
    await write(
      inEnvironment('staging', { id: 'a', attributes: { tenant: 'acme' } }),
      inEnvironment('production', { id: 'b' }),
      inEnvironment('staging', { id: 'c', message: 'card declined' }),
    );
    expect((await subject.store.health()).pendingAlerts).toBe(10);
    const ids = async (q) => (await subject.alerts(q)).map(({ group }) => group.id).sort();
    expect([await ids(queries[0]), await ids(queries[1]), await ids(queries[2])]).toEqual([
      ['a', 'b', 'c'],
      ['b', 'early'],
      ['a', 'c'],
    ]);
    expect((await subject.store.health()).pendingAlerts).toBe(0);
  });

  test('a subscriber hears once of a group at its first matching occurrence, also if that is not the first', async () => {
    const queries = ['', 'severity:fatal', 'service:pay', 'declined'];
    const hears = async (expected) => {
      const heard = queries.map(() => []);
      const listen = async () => {
        for (const [index, q] of queries.entries()) heard[index] = [...heard[index], ...(await news(q))].sort();
        return heard;
      };
      await expect.poll(listen, PATIENTLY).toEqual(expected);
    };
    const time = Date.now() + MINUTE;
    const crash = (id) =>
      fault({ id, time, severityNumber: 21, message: 'declined', resource: deployed({ service: 'pay' }) });
    await write(fault({ id: 'old' }), crash('known'));
    await hears([[], [], [], []]);
    await write(fault({ id: 'a' }));
    await hears([['new a'], [], [], []]);
    await write(crash('a'), crash('a'), crash('old'), crash('known'));
    await hears([[], ...Array(3).fill(['new a', 'new old'])]);

    await subject.store.setStatus(['group-a'], { status: 'resolved' });
    await subject.store.writeCandidates(byPublicKey(fault({ id: 'a', time })));
    await hears([['regressed a'], [], [], []]);
    await subject.store.close();
    subject.store = await subject.openAgain();
    await write(crash('a'), crash('old'));
    await hears([[], ...Array(3).fill(['regressed a'])]);
    await write(crash('a'), crash('last'));
    await hears(Array(4).fill(['new last']));
  });

  test('a crash that came with the token goes before those that public keys have sent', async () => {
    await news();
    await write(fault({ id: 'plain' }));
    await subject.store.writeCandidates(byPublicKey(fault({ id: 'key', severityNumber: 21 })));
    await write(fault({ id: 'token', severityNumber: 21 }));
    expect(await news()).toEqual(['new token', 'new key', 'new plain']);
  });

  test('alerts outlast a restart and come again until they are acknowledged, a fatal one first', async () => {
    await claim(subject.store);
    await write(...Array.from({ length: 20 }, (_, n) => inEnvironment('staging', { id: `noise.${n}` })));
    await write(inEnvironment('production', { id: 'crash', severityNumber: 21 }));
    const [first] = await claim(subject.store, { limit: 1 });
    expect(first.group.id).toBe('crash');
    await subject.store.close();
    subject.store = await subject.openAgain();
    const all = await claim(subject.store);
    expect([all.length, all[0].id]).toEqual([21, first.id]);
    await subject.store.acknowledgeAlerts(
      'hook',
      all.slice(0, 20).map(({ id }) => id),
    );
    expect(await claim(subject.store)).toEqual([all[20]]);
  });

  test('of two servers only one gets the alerts, until its lease runs out', async () => {
    const stores = [subject.store, await subject.openAgain()];
    onTestFinished(() => stores[1].close());
    await claim(subject.store);
    const record = fault();
    await Promise.all(stores.map((store) => store.write({ logs: [record, fault()], spans: [] })));
    let claimed = [];
    const total = async () => {
      claimed = await Promise.all(stores.map((store) => claim(store)));
      return claimed.flat().length;
    };
    await expect.poll(total, PATIENTLY).toBeGreaterThan(0);
    expect(claimed.flat()).toHaveLength(1);
    const [holder, other] = claimed[0].length > 0 ? stores : stores.toReversed();
    expect(await claim(other)).toEqual([]);
    expect(await claim(holder, { leaseMs: 1 })).toHaveLength(1);
    await expect.poll(() => claim(other), PATIENTLY).toEqual(claimed.flat());
  });

  test('a sudden rise of a known group alerts once, and a usual burst, a young or an ignored group does not', async () => {
    const ago = (minutes, id, count) => inEnvironment('production', { id, count, time: Date.now() - minutes * MINUTE });
    await write(
      ago(120, 'rising', 3),
      ago(600, 'nightly', 400),
      ago(12, 'young', 1),
      ago(120, 'ignored', 1),
      ago(120, 'small', 1),
    );
    await subject.store.setStatus(['group-ignored'], { status: 'ignored' });
    await news();
    await write(ago(0, 'small', 40), ...['nightly', 'young', 'ignored', 'rising'].map((id) => ago(0, id, 500)));
    await expect
      .poll(() => subject.alerts(), PATIENTLY)
      .toMatchObject([
        {
          reason: 'rising',
          group: { id: 'rising' },
          event: { count: 500 },
          rise: { count: 500, usual: 3, windowMs: 10 * MINUTE },
        },
      ]);
    await write(ago(0, 'rising', 5000));
    const other = await subject.openAgain();
    onTestFinished(() => other.close());
    await subject.store.close();
    subject.store = await subject.openAgain();
    expect([...(await subject.alerts()), ...(await subject.alerts('', other))]).toEqual([]);
  });
}
