import { expect, test } from 'vitest';
import { decodeCursor } from '../../../../src/server/store/cursor.ts';
import { fault } from '../../records.ts';

const HOUR = 3_600_000;
const sum = ({ counts }) => counts.reduce((total, count) => total + count, 0);
const iso = (time) => new Date(time).toISOString();

export function groups(subject) {
  const { write, query } = subject;

  test('a group gives the count, times and services of what matches, and the latest title', async () => {
    const now = Date.now();
    await write(fault({ time: now - 1000, message: 'latest', count: 3 }));
    await write(fault({ time: now - 30 * HOUR, message: 'earliest', resource: { 'service.name': 'billing' } }));
    const [group] = await subject.groups();
    expect(group).toMatchObject({
      fingerprint: 'group-user.not_found',
      id: 'user.not_found',
      type: 'not_found',
      title: 'Fault: latest',
      count: 4,
      firstSeen: iso(now - 30 * HOUR),
      lastSeen: iso(now - 1000),
      status: 'open',
    });
    expect(group.services.toSorted()).toEqual(['billing', 'shop']);
    expect(sum(group.sparkline)).toBe(3);
    expect(sum((await subject.groups('since:2d'))[0].sparkline)).toBe(4);
    expect(await subject.groups('service:billing')).toMatchObject([{ count: 1, services: ['billing'] }]);
  });

  test('groups sort three ways, and page with no gap or repeat', async () => {
    const now = Date.now();
    await write(
      fault({ id: 'a', time: now - 5000 }),
      fault({ id: 'a', time: now - 1000 }),
      fault({ id: 'b', time: now - 2000, count: 2 }),
      fault({ id: 'c', time: now - 3000, count: 7 }),
    );
    for (const [sort, expected] of Object.entries({ lastSeen: 'abc', firstSeen: 'bca', count: 'cba' })) {
      let order = '';
      let after: unknown;
      do {
        const { groups, next } = await subject.store.groups(query(), sort, { limit: 1, after });
        order += groups[0].id;
        after = next && decodeCursor(next);
      } while (after && order.length < 10);
      expect(order, sort).toBe(expected);
    }
  });

  test('facets count the values among what matches, commonest first', async () => {
    const resource = { 'service.name': 'billing', 'deployment.environment.name': 'prod' };
    await write(fault({ id: 'a' }), fault({ id: 'b', count: 5, resource }), fault({ id: 'c', type: 'timeout' }));
    const pair = (value, count) => ({ value, count });
    expect(await subject.store.facets(query('type:not_found'))).toEqual({
      id: [pair('b', 5), pair('a', 1)],
      type: [pair('not_found', 6)],
      service: [pair('billing', 5), pair('shop', 1)],
      environment: [pair('prod', 5)],
      release: [],
    });
  });

  test("a group's detail has its histogram, its dominant values and its latest occurrence", async () => {
    const now = Date.now();
    const latest = fault({ time: now - 1000, attributes: { tenant: 'globex' } });
    await write(
      fault({ time: now - 5 * HOUR, count: 3, attributes: { tenant: 'acme' } }),
      latest,
      fault({ id: 'other' }),
    );
    await write(fault({ time: now - 2 * HOUR, attributes: { tenant: 'globex' } }));
    const group = await subject.store.group('group-user.not_found', query());
    expect(group.latestEventId).toBe(latest.attributes['faultline.event_id']);
    const { start, stepMs, counts } = group.histogram;
    expect(counts.filter(Boolean)).toEqual([3, 1, 1]);
    expect(counts[Math.floor((now - 1000 - Date.parse(start)) / stepMs)]).toBe(1);
    expect(group.distributions).toContainEqual({
      key: 'attr.tenant',
      total: 3,
      values: [
        { value: 'globex', count: 2 },
        { value: 'acme', count: 1 },
      ],
    });

    const narrowed = await subject.store.group('group-user.not_found', query('attr.tenant:globex'));
    expect([narrowed.count, sum(narrowed.histogram)]).toEqual([5, 2]);
    expect(await subject.store.group('nothing', query())).toBeUndefined();
  });

  test('a group counts each of its users once, and estimates when they are many', async () => {
    const hit = (id, user) => fault({ id, attributes: { 'user.id': user } });
    await write(hit('few', 1), hit('few', '1'), hit('few', 2), fault({ id: 'few' }), fault({ id: 'none' }));
    await write(hit('few', 2), fault({ id: 'few', attributes: { 'user.email': 'ada@example.com' } }));
    await write(...Array.from({ length: 2000 }, (_, n) => hit('many', `user-${n}`)));
    const [many, few, none] = await subject.groups('', 'count');
    expect([few.users, none.users]).toEqual([3, undefined]);
    expect(Math.abs(many.users - 2000)).toBeLessThan(200);
  });
}
