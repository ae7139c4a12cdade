import { expect, test } from 'vitest';
import { fault, log, newId, span, spanOf } from '../../records.ts';

const inSpan = () => ({ traceId: newId(), spanId: newId(8) });
const plain = (fields = {}, type = 'KeyError') =>
  log({ attributes: { 'exception.type': type, 'exception.message': 'no such key' }, ...fields });

export function counting(subject) {
  const { write, events, groups, counts } = subject;
  const total = async () => (await groups()).map(({ count }) => count);

  test('an occurrence comes back whole', async () => {
    const ids = { eventId: newId(), ...inSpan() };
    const time = Date.now();
    const resource = { 'service.name': 'shop', 'service.version': '1.2.0', 'deployment.environment.name': 'prod' };
    await write(fault({ ...ids, time, resource, attributes: { userId: 42 }, causes: ['no rows'], severityNumber: 21 }));
    expect(await subject.store.event(ids.eventId)).toMatchObject({
      ...ids,
      id: 'user.not_found',
      type: 'not_found',
      fingerprint: 'group-user.not_found',
      message: 'user 42 not found',
      severity: 'fatal',
      time: new Date(time).toISOString(),
      count: 1,
      service: 'shop',
      release: '1.2.0',
      environment: 'prod',
      attributes: { userId: 42 },
      resource,
      chain: [{ frames: [{ function: 'loadUser', line: 7 }] }, { message: 'no rows', parent: 0, relation: 'cause' }],
    });
    expect(await subject.store.event(newId())).toBeUndefined();
  });

  test('a retried batch counts once, with or without event ids', async () => {
    const batch = [fault(), plain(), log({ body: 'disk is full' }), spanOf(plain(inSpan(), 'OSError'))];
    await write(...batch);
    await Promise.all([write(...batch), write(...batch)]);
    await write(batch[1]);
    expect(await total()).toEqual([1, 1, 1, 1]);
    expect(await events()).toHaveLength(4);
  });

  test('distinct repeats of one error all count, even when they are equal in every byte', async () => {
    const repeat = plain();
    await write(repeat, repeat, repeat);
    await write(repeat, repeat, repeat);
    await write(repeat, repeat, plain({ time: Date.now() - 1000 }));
    expect(await total()).toEqual([6]);
  });

  test.for(['log record', 'span event'])(
    'both signals count once and keep the chain when the %s is first',
    async (first) => {
      const record = fault({ ...inSpan(), causes: ['no rows'], severityNumber: 13 });
      const signals = first === 'log record' ? [record, spanOf(record)] : [spanOf(record), record];
      for (const signal of signals) await write(signal);
      expect(await groups()).toMatchObject([{ count: 1, severity: 'warn' }]);
      expect(await groups('severity:error')).toEqual([]);
      expect((await subject.store.event(record.attributes['faultline.event_id'])).chain).toHaveLength(2);
    },
  );

  test.for(['log record', 'span event'])("a plain SDK's two signals count once when the %s is first", async (first) => {
    const ids = inSpan();
    const signals = [plain(ids), spanOf(plain({ ...ids, time: Date.now() + 1 }, 'builtins.KeyError'))];
    if (first === 'span event') signals.reverse();
    for (const signal of [...signals, ...signals]) await write(signal);
    expect(await total()).toEqual([1]);
    expect(await events()).toHaveLength(1);
  });

  test('three attempts in one span, each sent as both signals, count three times', async () => {
    const ids = inSpan();
    const attempts = [0, 1, 2].map((offset) => plain({ ...ids, time: Date.now() - offset * 1000 }));
    await write(attempts[0]);
    await write(spanOf(...attempts));
    await write(attempts[1], attempts[2]);
    expect(await total()).toEqual([3]);
  });

  test('errors of different classes or in different spans are not paired', async () => {
    const ids = inSpan();
    await write(plain(ids), spanOf(plain(ids, 'OSError')), spanOf(plain({ ...ids, spanId: newId(8) })));
    expect(await counts()).toEqual({ KeyError: 2, OSError: 1 });
  });

  test.for(['first', 'last'])("an instrumentation's own span event joins ours when it comes %s", async (order) => {
    const ids = { eventId: newId(), ...inSpan() };
    const { traceId, spanId } = ids;
    const theirs = log({
      traceId,
      spanId,
      attributes: { 'exception.type': 'Fault', 'exception.message': 'user 42 not found' },
    });
    const signals = [spanOf(theirs), fault(ids)];
    for (const signal of order === 'first' ? signals : signals.reverse()) await write(signal);
    expect(await counts()).toEqual({ 'user.not_found': 1 });
    expect(await events()).toMatchObject([{ eventId: ids.eventId }]);
  });

  test.for(['first', 'last'])("a logger's copy of the line gives way to the record when it comes %s", async (order) => {
    const eventId = newId();
    const records = [
      log({ body: 'user 42 not found', attributes: { 'faultline.event_id': eventId } }),
      fault({ eventId }),
    ];
    for (const record of order === 'first' ? records : records.reverse()) await write(record);
    expect(await counts()).toEqual({ 'user.not_found': 1 });
    expect(await subject.store.event(eventId)).toMatchObject({ type: 'not_found' });
  });

  test('an error that is sent again as the cause of a crash stays one occurrence, and is fatal', async () => {
    const eventId = newId();
    for (const severityNumber of [17, 21, 17]) await write(fault({ eventId, severityNumber }));
    expect(await events()).toMatchObject([{ severity: 'fatal' }]);
    expect(await groups()).toMatchObject([{ severity: 'fatal', count: 1 }]);
  });

  test('an error that is sent again with more context stays one occurrence, and keeps it', async () => {
    const eventId = newId();
    const fuller = fault({ eventId, attributes: { tenant: 'acme' } });
    for (const record of [fault({ eventId }), fuller, fault({ eventId })]) await write(record);
    expect(await subject.store.event(eventId)).toMatchObject({ count: 1, attributes: { tenant: 'acme' } });
  });

  test('counts add up exactly, and the group says how many were sampled away', async () => {
    const sample = fault({ count: 9000, ...inSpan() });
    await write(fault(), sample, spanOf(sample));
    await write(sample, fault({ count: 999 }));
    const group = await subject.store.group('group-user.not_found', subject.query());
    expect(group).toMatchObject({ count: 10_000, sampledAway: 9997 });
    expect(await counts('since:1h')).toEqual({ 'user.not_found': 10_000 });
    expect(await counts('user 42')).toEqual({ 'user.not_found': 10_000 });
  });

  test('an ERROR log and an exception at any level are occurrences, and other logs are not', async () => {
    await write(
      log({ body: 'disk is full' }),
      log({ body: 'by name', severityNumber: 0, severityText: 'CRITICAL' }),
      plain({ severityNumber: 13 }),
      log({ body: 'slow', severityNumber: 13 }),
    );
    const found = (await events()).map(({ message, severity }) => `${severity} ${message}`);
    expect(found.sort()).toEqual(['error disk is full', 'fatal by name', 'warn no such key']);
  });

  test('breadcrumbs, local variables and the stack trace come back as they were sent', async () => {
    const breadcrumbs = [
      { time: Date.now(), category: 'query', level: 'info', message: 'SELECT ?', data: { rows: 0 } },
    ];
    const [sampled, other] = [fault({ causes: ['no rows'] }), fault({ message: 'user 7 not found' })];
    const chain = JSON.parse(sampled.attributes['faultline.chain']);
    chain.errors[0].frames = [{ ...chain.errors[0].frames[0], vars: { userId: '42' } }];
    chain.errors[1].attributes = { table: 'users' };
    sampled.attributes['faultline.chain'] = JSON.stringify(chain);
    sampled.attributes['faultline.breadcrumbs'] = JSON.stringify({ version: 1, breadcrumbs });
    await write(sampled, other);
    const stored = ({ attributes }) => subject.store.event(attributes['faultline.event_id']);
    expect(await stored(sampled)).toMatchObject({ breadcrumbs, chain: chain.errors });
    expect((await stored(other)).chain[0].frames[0].vars).toBeUndefined();
    for (const record of [sampled, other])
      expect((await stored(record)).stacktrace).toBe(record.attributes['exception.stacktrace']);
    expect((await events()).map((event) => event.breadcrumbs)).toEqual([undefined, undefined]);
  });

  test.for(['first', 'last'])(
    "other instrumentations' reports in other spans join ours when they come %s",
    async (order) => {
      const [traceId, eventId] = [newId(), newId()];
      const theirs = (type, message) =>
        spanOf(
          log({ traceId, spanId: newId(8), attributes: { 'exception.type': type, 'exception.message': message } }),
        );
      const reports = [
        theirs('Fault', 'user 42 not found'),
        theirs('Fault', 'user 42 not found'),
        theirs('Error', 'no rows'),
      ];
      const batches = [reports, [fault({ traceId, spanId: newId(8), eventId, causes: ['no rows'] })]];
      if (order === 'last') batches.reverse();
      for (const batch of [...batches, reports, [theirs('RangeError', 'something else')]]) await write(...batch);
      expect(await counts()).toEqual({ 'user.not_found': 1, RangeError: 1 });
      expect(await events('id:user.*')).toMatchObject([{ eventId, count: 1 }]);
    },
  );

  test('a time in seconds, milliseconds or microseconds is read as that', async () => {
    const seconds = Math.floor(Date.now() / 1000) - 600;
    const traceId = newId();
    const times = ['', '000', '000000'].map((zeros) => `${seconds}${zeros}`);
    await write(
      ...times.map((timeNanos) => fault({ timeNanos })),
      span({ traceId, startNanos: times[1], endNanos: `${seconds}250` }),
    );
    expect((await events()).map(({ time }) => Date.parse(time))).toEqual(times.map(() => seconds * 1000));
    expect((await subject.store.trace(traceId)).spans).toMatchObject([{ startMs: seconds * 1000, durationMs: 250 }]);
  });
}
