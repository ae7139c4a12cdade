import { expect, test } from 'vitest';
import { fault } from '../../records.ts';

const later = () => Date.now() + 1000;

export function triage(subject) {
  const { write, groups } = subject;
  const statuses = async (q) => Object.fromEntries((await groups(q)).map(({ id, status }) => [id, status]));

  test('a group can be resolved, ignored and reopened, and found by its status', async () => {
    await write(...['a', 'b', 'c'].map((id) => fault({ id, time: Date.now() - 1000 })));
    expect(await subject.store.triage('group-a', 'resolved')).toBe(true);
    await subject.store.triage('group-b', 'ignored');
    expect(await statuses()).toEqual({ a: 'resolved', b: 'ignored', c: 'open' });
    expect(await statuses('status:unresolved')).toEqual({ c: 'open' });
    expect(await subject.events('-status:open')).toHaveLength(2);
    await subject.store.triage('group-b', 'open');
    expect(await statuses('status:open')).toEqual({ b: 'open', c: 'open' });
    expect(await subject.store.triage('nothing', 'resolved')).toBe(false);
  });

  test('a resolved group that comes back is regressed, and an ignored one stays ignored', async () => {
    await write(fault({ id: 'a' }), fault({ id: 'b' }));
    await subject.store.triage('group-a', 'resolved');
    await subject.store.triage('group-b', 'ignored');
    await write(fault({ id: 'a', time: later() }), fault({ id: 'b', time: later() }));
    expect(await statuses()).toEqual({ a: 'regressed', b: 'ignored' });
    expect(await statuses('status:unresolved')).toEqual({ a: 'regressed' });
  });

  test('neither a retry nor a late delivery of an earlier error regresses a group', async () => {
    const record = fault({ id: 'a', time: Date.now() - 1000 });
    await write(record);
    await subject.store.triage('group-a', 'resolved');
    await write(record, fault({ id: 'a', time: Date.now() - 60_000 }));
    expect(await statuses()).toEqual({ a: 'resolved' });
  });

  test('changes tell of a new group and of a regression, once each', async () => {
    await write(fault({ id: 'old' }));
    let { revision, alerts } = await subject.store.changes();
    expect(alerts).toEqual([]);
    const news = async () => {
      const changes = await subject.store.changes(revision);
      expect(changes.revision).not.toBe(revision);
      revision = changes.revision;
      return changes.alerts.map(({ reason, group }) => `${reason} ${group.id}`);
    };

    await write(fault({ id: 'a', time: Date.now() - 1000 }), fault({ id: 'old' }));
    expect(await news()).toEqual(['new a']);
    await subject.store.triage('group-a', 'resolved');
    expect(await news()).toEqual([]);
    await write(fault({ id: 'a', time: later() }));
    expect(await news()).toEqual(['regressed a']);
    await write(fault({ id: 'a', time: later() }));
    expect(await news()).toEqual([]);
    expect(await subject.store.changes(revision)).toEqual({ revision, alerts: [] });
  });
}
