import { expect, test } from 'vitest';
import { fault, log, newId, span } from '../../records.ts';
import { deployed } from './deployed.ts';

export function deleting(subject) {
  const { write, query, events, groups, counts } = subject;

  test("deleting a user's errors takes their counts, traces and alerts, and nothing of anybody else", async () => {
    const [hers, his] = [newId(), newId()];
    const by = (user, options) =>
      fault({ message: `no cart for ${user}`, attributes: { 'user.id': user }, ...options });
    await write(by('bob', { id: 'shared', traceId: his, time: Date.now() - 5000 }), span({ traceId: his }));
    await subject.alerts();
    await write(
      by('ada', { id: 'shared', traceId: hers, count: 7 }),
      by('ada', { id: 'own' }),
      span({ traceId: hers }),
    );
    await write(span({ attributes: { 'user.id': 'ada' } }));

    const preview = await subject.store.previewDelete(query('user:ada'));
    expect(preview).toMatchObject({ occurrences: 2, groups: 2, traceItems: expect.any(Number) });
    expect(preview.examples.map(({ id }) => id).sort()).toEqual(['own', 'shared']);
    expect(await counts()).toEqual({ shared: 8, own: 1 });
    const revision = await subject.store.revision();
    expect(await subject.store.delete(query('user:ada'))).toEqual(preview);

    expect(await subject.store.revision()).not.toBe(revision);
    const [bobs] = await events();
    expect(await groups()).toMatchObject([
      { id: 'shared', count: 1, users: 1, title: 'Fault: no cart for bob', lastSeen: bobs.time },
    ]);
    expect(await counts('since:1h')).toEqual({ shared: 1 });
    expect(await subject.store.trace(hers)).toBeUndefined();
    expect((await subject.store.trace(his)).spans).toHaveLength(1);
    expect(await subject.alerts()).toEqual([]);
    expect(await subject.store.previewDelete(query('user:ada'))).toEqual({
      occurrences: 0,
      groups: 0,
      traceItems: 0,
      examples: [],
    });
  });

  test('a secret is deleted wherever it stands, also where a search does not look', async () => {
    const secret = 'sk_live_Zq81';
    const [inSpan, inLog, clean] = [newId(), newId(), newId()];
    const inStack = fault({ id: 'stack' });
    inStack.attributes['exception.stacktrace'] += `\n    at eval (${secret}:1:1)`;
    await write(
      fault({ id: 'message', message: `bad key ${secret}` }),
      fault({ id: 'attribute', attributes: { url: `${'x'.repeat(500)}${secret}` } }),
      fault({ id: 'resource', resource: { 'service.name': 'shop', 'process.command_args': [`--key=${secret}`] } }),
      inStack,
      fault({ id: 'clean', traceId: clean }),
      span({ traceId: inSpan, attributes: { 'url.full': `https://example.com/?key=${secret}` } }),
      log({ traceId: inLog, severityNumber: 9, body: `using ${secret}` }),
      span({ traceId: clean }),
    );
    expect(await subject.store.delete(query(secret))).toMatchObject({ occurrences: 4, groups: 4 });
    expect(await counts()).toEqual({ clean: 1 });
    expect([await subject.store.trace(inSpan), await subject.store.trace(inLog)]).toEqual([undefined, undefined]);
    expect((await subject.store.trace(clean)).spans).toHaveLength(1);
  });

  test('a query of filters deletes only what it matches, and a deleted group is new when it comes back', async () => {
    const traceId = newId();
    await write(fault({ id: 'a' }), fault({ id: 'b' }), span({ traceId }));
    await subject.store.setStatus(['group-a'], { status: 'ignored' });
    await subject.news();
    for (const q of ['service:shop id:a', 'service:shop -user', 'id:b until:1h']) await subject.store.delete(query(q));
    expect(await counts()).toEqual({ b: 1 });
    expect(await subject.store.trace(traceId)).toBeDefined();
    await write(fault({ id: 'a' }));
    expect(await subject.news()).toEqual(['new a']);
  });

  test("the names of a record's fields and its generated ids are no text to delete by", async () => {
    const ids = {
      eventId: 'c0ffee'.padEnd(32, '0'),
      traceId: 'c0ffee'.padEnd(32, '1'),
      spanId: 'c0ffee'.padEnd(16, '2'),
    };
    const attributes = { 'cart.ada-1815': 1 };
    await write(fault({ ...ids, fingerprint: 'c0ffee'.padEnd(32, '3'), attributes }), span({ traceId: ids.traceId }));
    for (const q of ['message', 'service', 'frames', 'fingerprint', 'true', 'c0ffee']) {
      expect(await subject.store.previewDelete(query(q)), q).toMatchObject({
        occurrences: 0,
        groups: 0,
        traceItems: 0,
      });
    }
    expect(await subject.store.previewDelete(query('ada-1815'))).toMatchObject({ occurrences: 1 });
  });

  test("a secret is deleted from a fingerprint, and from the releases and environments in another group's status", async () => {
    const [secret, time] = ['sk_live_Zq81', Date.now() + 60_000];
    const from = (id, labels) => fault({ id, time, resource: deployed(labels) });
    await write(fault({ id: 'print', fingerprint: `key-${secret}` }), from('kept', { release: '1' }));
    await write(from('release', { release: secret }));
    await subject.store.setStatus(['group-kept'], { status: 'resolved', nextRelease: true });
    await write(from('kept', { release: '2', environment: secret }));
    expect(await subject.store.delete(query(secret))).toMatchObject({ occurrences: 3 });
    await write(from('kept', { release: '1' }));
    expect(await groups()).toMatchObject([
      { id: 'kept', status: 'resolved', regressedIn: undefined, nextRelease: true },
    ]);
    await write(from('kept', { release: secret }));
    expect(await subject.statuses()).toEqual({ kept: 'regressed' });
  });
}
