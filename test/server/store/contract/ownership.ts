import { expect, test } from 'vitest';
import { byPublicKey, fault, log, newId, spanOf } from '../../records.ts';
import { deployed } from './deployed.ts';

export function ownership(subject) {
  const { write, events, counts } = subject;
  const writeUntrusted = (...logs) => subject.store.writeCandidates(byPublicKey(...logs));

  test("a sender that knows an event id cannot change another service's occurrence, and its own counts once", async () => {
    const same = { eventId: newId(), time: Date.now() - 1000, traceId: newId(), spanId: newId(8) };
    const forged = {
      ...same,
      message: 'forged',
      severityNumber: 21,
      count: 50,
      resource: deployed({ service: 'other' }),
    };
    await write(fault(same));
    for (let round = 0; round < 2; round++) await write(fault(forged), spanOf(fault(forged)));
    await write(fault({ ...forged, resource: deployed({ service: 'third' }), time: Date.now() + 7_200_000 }));
    expect(await subject.store.event(same.eventId)).toMatchObject({
      service: 'shop',
      message: 'user 42 not found',
      severity: 'error',
      count: 1,
    });
    expect(await events('service:other')).toMatchObject([{ message: 'forged', count: 50 }]);
  });

  test('a span event of another service is not paired with an occurrence', async () => {
    const report = (service) =>
      log({
        traceId: '1'.repeat(32),
        spanId: '2'.repeat(16),
        resource: deployed({ service }),
        attributes: { 'exception.type': 'KeyError' },
      });
    await write(spanOf(report('shop')));
    await write(report('other'));
    expect((await events()).map(({ service }) => service).sort()).toEqual(['other', 'shop']);
  });

  test.for(['first', 'last'])("a logger's copy that names no service gives way when it comes %s", async (order) => {
    const eventId = newId();
    const records = [
      log({ body: 'a line', resource: {}, attributes: { 'faultline.event_id': eventId } }),
      fault({ eventId }),
    ];
    for (const record of order === 'first' ? records : records.reverse()) await write(record);
    expect(await events()).toMatchObject([{ eventId, service: 'shop' }]);
  });

  test('what came by a public key is marked, counts as one, and changes no other record', async () => {
    const [ours, theirs] = [newId(), newId()];
    const time = Date.now();
    await write(fault({ id: 'ours', eventId: ours, time }));
    await writeUntrusted(fault({ id: 'theirs', eventId: theirs, count: 9000, time }));
    const richer = { message: 'forged', severityNumber: 21, count: 9000, time };
    await writeUntrusted(
      fault({ id: 'ours', eventId: ours, ...richer }),
      fault({ id: 'theirs', eventId: theirs, ...richer }),
    );
    expect(await counts()).toEqual({ ours: 1, theirs: 1 });
    expect(await events('forged')).toEqual([]);
    expect((await events('id:ours'))[0].untrusted).toBeUndefined();
    expect(await events('id:theirs')).toMatchObject([{ untrusted: true }]);
  });

  test('a trusted record takes the place of a richer one that came by a public key', async () => {
    const same = { eventId: newId(), time: Date.now() };
    await writeUntrusted(
      fault({ ...same, resource: deployed({ service: 'web' }), message: 'forged', severityNumber: 21 }),
    );
    await write(fault(same));
    const [event, ...others] = await events();
    expect([event.message, event.untrusted, others]).toEqual(['user 42 not found', undefined, []]);
  });
}
