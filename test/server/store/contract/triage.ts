import { expect, test } from 'vitest';
import { fault } from '../../records.ts';
import { deployed } from './deployed.ts';

const later = () => Date.now() + 1000;

export function triage(subject) {
  const { write, groups, statuses, news } = subject;

  test('a group can be resolved, ignored and reopened, and found by its status', async () => {
    await write(...['a', 'b', 'c'].map((id) => fault({ id, time: Date.now() - 1000 })));
    expect(await subject.store.setStatus(['group-a'], { status: 'resolved' })).toEqual(['group-a']);
    await subject.store.setStatus(['group-b'], { status: 'ignored' });
    expect(await statuses()).toEqual({ a: 'resolved', b: 'ignored', c: 'open' });
    expect(await statuses('status:unresolved')).toEqual({ c: 'open' });
    expect(await subject.events('-status:open')).toHaveLength(2);
    await subject.store.setStatus(['group-b'], { status: 'open' });
    expect(await statuses('status:open')).toEqual({ b: 'open', c: 'open' });
    expect(await subject.store.setStatus(['nothing'], { status: 'resolved' })).toEqual([]);
  });

  test('a resolved group that comes back is regressed, and an ignored one stays ignored', async () => {
    await write(fault({ id: 'a' }), fault({ id: 'b' }));
    await subject.store.setStatus(['group-a'], { status: 'resolved' });
    await subject.store.setStatus(['group-b'], { status: 'ignored' });
    await write(fault({ id: 'a', time: later() }), fault({ id: 'b', time: later() }));
    expect(await statuses()).toEqual({ a: 'regressed', b: 'ignored' });
    expect(await statuses('status:unresolved')).toEqual({ a: 'regressed' });
  });

  test('neither a retry nor a late delivery of an earlier error regresses a group', async () => {
    const record = fault({ id: 'a', time: Date.now() - 1000 });
    await write(record);
    await subject.store.setStatus(['group-a'], { status: 'resolved' });
    await write(record, fault({ id: 'a', time: Date.now() - 60_000 }));
    expect(await statuses()).toEqual({ a: 'resolved' });
  });

  test('a new group and a regression are told once each, and every change makes a new revision', async () => {
    await write(fault({ id: 'old' }));
    expect(await news()).toEqual([]);
    let revision = await subject.store.revision();
    const changed = async () => {
      const before = revision;
      revision = await subject.store.revision();
      expect(revision).not.toBe(before);
      return news();
    };

    await write(fault({ id: 'a', time: Date.now() - 1000 }), fault({ id: 'old' }));
    expect(await changed()).toEqual(['new a']);
    await subject.store.setStatus(['group-a'], { status: 'resolved' });
    expect(await changed()).toEqual([]);
    await write(fault({ id: 'a', time: later() }));
    expect(await changed()).toEqual(['regressed a']);
    await write(fault({ id: 'a', time: later() }));
    expect(await changed()).toEqual([]);
    expect(await subject.store.revision()).toBe(revision);
  });

  test('several groups get a status at once', async () => {
    await write(...['a', 'b', 'c'].map((id) => fault({ id })));
    const changed = await subject.store.setStatus(['group-a', 'nothing', 'group-c', 'group-a'], { status: 'ignored' });
    expect(changed.toSorted()).toEqual(['group-a', 'group-c']);
    expect(await statuses()).toEqual({ a: 'ignored', b: 'open', c: 'ignored' });
  });

  test('a group that comes back in staging is still resolved in production, until it comes back there', async () => {
    const at = (environment, time) => fault({ id: 'a', time, resource: deployed({ environment }) });
    await write(at('production', Date.now() - 1000), at('staging', Date.now() - 1000));
    await subject.store.setStatus(['group-a'], { status: 'resolved' });
    await news();
    await write(at('staging', later()));
    expect(await news()).toEqual(['regressed a staging']);
    expect(await groups('status:unresolved')).toMatchObject([
      { status: 'regressed', count: 3, regressedIn: ['staging'] },
    ]);
    expect(await statuses('env:production')).toEqual({ a: 'resolved' });
    expect(await statuses('-env:staging status:unresolved')).toEqual({});
    expect(await statuses('env:stag* OR env:test status:regressed')).toEqual({ a: 'regressed' });

    await write(at('production', later()), at('staging', later()));
    expect(await news()).toEqual(['regressed a production']);
    expect(await statuses('env:production status:regressed')).toEqual({ a: 'regressed' });
  });

  test('resolved in the next release, a group is not regressed by any release that its service has had', async () => {
    const from = (release, time, id = 'a') => fault({ id, time, resource: deployed({ release }) });
    await write(from('1.0', Date.now() - 3000), from('1.1', Date.now() - 2000), from('1.2', Date.now(), 'other'));
    await subject.store.setStatus(['group-a'], { status: 'resolved', nextRelease: true });
    await news();
    await write(from('1.0', later()), from('1.1', later()), from('1.2', later()));
    expect(await groups('id:a')).toMatchObject([{ status: 'resolved', nextRelease: true, count: 5 }]);
    expect(await news()).toEqual([]);
    await write(from('1.3', later() + 1000));
    expect(await groups('id:a')).toMatchObject([{ status: 'regressed', firstRelease: '1.0', lastRelease: '1.3' }]);
    expect(await news()).toEqual(['regressed a']);
  });

  test('where no release is named, resolving in the next release is plain resolving', async () => {
    await write(fault({ id: 'a', time: Date.now() - 1000 }));
    await subject.store.setStatus(['group-a'], { status: 'resolved', nextRelease: true });
    await write(fault({ id: 'a', time: later() }));
    expect(await statuses()).toEqual({ a: 'regressed' });
  });

  test('a group is ignored until a count or a time, and then says that it is back', async () => {
    await write(...['counted', 'past', 'future'].map((id) => fault({ id })));
    await news();
    const [past, future] = [-1000, 3_600_000].map((offset) => new Date(Date.now() + offset).toISOString());
    await subject.store.setStatus(['group-counted'], { status: 'ignored', forCount: 10 });
    await subject.store.setStatus(['group-past'], { status: 'ignored', until: past });
    await subject.store.setStatus(['group-future'], { status: 'ignored', until: future });
    await write(fault({ id: 'counted', count: 9 }));
    expect(await statuses('status:open')).toEqual({ past: 'open' });
    expect(await groups('status:ignored', 'count')).toMatchObject([
      { ignoredUntilCount: 11 },
      { ignoredUntil: future },
    ]);

    for (let round = 0; round < 2; round++) await write(...['counted', 'past', 'future'].map((id) => fault({ id })));
    expect(await statuses()).toEqual({ counted: 'open', past: 'open', future: 'ignored' });
    expect((await news()).sort()).toEqual(['reopened counted', 'reopened past']);
  });
}
