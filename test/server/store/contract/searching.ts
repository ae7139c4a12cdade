import { expect, test } from 'vitest';
import { decodeCursor } from '../../../../src/server/store/cursor.ts';
import { fault, newId, span } from '../../records.ts';

const HOUR = 3_600_000;

export function searching(subject) {
  const { write, events, groups } = subject;

  async function expectFound(cases) {
    for (const [q, expected] of cases) {
      const ids = (rows) => rows.map(({ id }) => id).sort();
      expect(ids(await events(q)), `events of ${q}`).toEqual(expected);
      expect(ids(await groups(q)), `groups of ${q}`).toEqual(expected);
    }
  }

  test('each filter finds its occurrences and their groups', async () => {
    const [eventId, traceId, fingerprint] = [newId(), newId(), newId()];
    const [banned, missing, slow] = ['user.banned', 'user.missing', 'users_slow'];
    const prod = { 'service.name': 'billing api', 'deployment.environment': 'prod', 'service.version': '2.1.0' };
    await write(
      fault({
        id: missing,
        eventId,
        attributes: { userId: 42, tags: ['new', 'vip'] },
        causes: ['connect ECONNREFUSED'],
      }),
      fault({
        id: banned,
        type: 'forbidden',
        message: 'Out of Ärger',
        traceId,
        spanId: newId(8),
        attributes: { userId: '421' },
      }),
      fault({
        id: slow,
        type: 'timeout',
        message: 'late',
        fingerprint,
        resource: prod,
        severityNumber: 13,
        time: Date.now() - 2 * HOUR,
      }),
    );
    await expectFound([
      ['', [banned, missing, slow]],
      ['id:user.missing', [missing]],
      ['id:user', []],
      ['id:user.*', [banned, missing]],
      ['-id:user.*', [slow]],
      ['id:user.* -type:forbidden', [missing]],
      ['type:timeout,forbidden', [banned, slow]],
      ['service:"billing api"', [slow]],
      ['env:prod release:2.*', [slow]],
      ['env:*', [slow]],
      ['-env:prod', [banned, missing]],
      ['severity:warn', [slow]],
      ['attr.userId:42', [missing]],
      ['attr.userId:42*', [banned, missing]],
      ['-attr.userId:*', [slow]],
      ['attr.tags:vip', [missing]],
      [`trace:${traceId.toUpperCase()}`, [banned]],
      [`-trace:${traceId}`, [missing, slow]],
      [`event:${eventId.slice(0, 12)}*`, [missing]],
      [eventId, [missing]],
      [traceId, [banned]],
      [fingerprint, [slow]],
      [`-${eventId}`, [banned, slow]],
      [`${eventId} type:timeout`, []],
      ['since:1h', [banned, missing]],
      ['until:1h', [slow]],
      ['since:3h until:1h late', [slow]],
      ['econnrefused', [missing]],
      ['"OF äRGER"', [banned]],
      ['ärger out', [banned]],
      ['-"not found"', [banned, slow]],
    ]);
  });

  test('text that means something to a database is only text', async () => {
    const texts = ["'; DROP TABLE events; --", '100%', 'a_b', 'back\\slash', '{x:String}', '(?:', '💥'];
    await write(
      ...texts.map((text, index) => fault({ id: `e${index}`, message: text, type: 't', attributes: { [text]: text } })),
    );
    await write(fault({ id: 'other', message: 'axb 1000', type: 't' }));
    for (const [index, text] of texts.entries()) {
      const quoted = `"${text.replaceAll('\\', '\\\\')}"`;
      await expectFound([
        [quoted, [`e${index}`]],
        [`attr.${quoted}:${quoted}`, [`e${index}`]],
        [`id:${quoted}*`, []],
      ]);
    }
  });

  test('a time range is exact to the millisecond', async () => {
    const base = Math.floor(Date.now() / HOUR) * HOUR - HOUR;
    await write(...[0, 29_999, 30_000, 90_000, 150_000, 150_001].map((offset) => fault({ time: base + offset })));
    const range = (from, to) =>
      `since:${new Date(base + from).toISOString()} until:${new Date(base + to).toISOString()}`;
    expect(await events(range(30_000, 150_001))).toHaveLength(3);
    expect(await groups(range(30_000, 150_001))).toMatchObject([{ count: 3 }]);
    expect(await groups(range(1, 30_000))).toMatchObject([{ count: 1 }]);
    expect(await groups(range(150_001, 30_000))).toEqual([]);
  });

  test('pages of occurrences run newest first, with no gap or repeat among equal times', async () => {
    const now = Date.now();
    await write(...Array.from({ length: 12 }, (_, index) => fault({ time: now - Math.floor(index / 5) })));
    const pages = [];
    let after: unknown;
    do {
      const { events, next } = await subject.store.events(subject.query('id:user.*'), { limit: 4, after });
      pages.push(events);
      after = next && decodeCursor(next);
    } while (after && pages.length < 10);
    expect(pages.map((page) => page.length)).toEqual([4, 4, 4]);
    expect(new Set(pages.flat().map(({ eventId }) => eventId)).size).toBe(12);
    const times = pages.flat().map(({ time }) => time);
    expect(times).toEqual(times.toSorted().reverse());
  });

  test('OR joins its two neighbours, and user: and route: name attributes', async () => {
    await write(
      fault({ id: 'a', message: 'red apple', attributes: { 'user.id': 42, 'http.route': '/users/:id' } }),
      fault({ id: 'b', message: 'red pear', type: 'timeout', attributes: { 'user.email': 'ada@example.com' } }),
      fault({ id: 'c', message: 'green pear', attributes: { 'http.route': '/cart' } }),
    );
    await expectFound([
      ['apple OR green', ['a', 'c']],
      ['red apple OR pear', ['a', 'b']],
      ['red AND pear', ['b']],
      ['id:a OR type:timeout', ['a', 'b']],
      ['id:a OR green OR user:ada@example.com', ['a', 'b', 'c']],
      ['apple OR -red', ['a', 'c']],
      ['user:42', ['a']],
      ['-user:*', ['c']],
      ['route:/users/:id', ['a']],
      ['route:/* -user:42', ['c']],
    ]);
  });

  test('an id is found as an event id, in a message and in an attribute, however it is written', async () => {
    const uuid = '0af76519-16cd-43dd-8448-eb211c80319c';
    const hex = uuid.replaceAll('-', '');
    await write(
      fault({ id: 'a', eventId: hex }),
      fault({ id: 'b', message: `order ${uuid.toUpperCase()} is late` }),
      fault({ id: 'c', attributes: { query: `${'x '.repeat(300)}${hex}` } }),
      fault({ id: 'd' }),
    );
    await expectFound([
      [uuid, ['a', 'b', 'c']],
      [`(${hex}).`, ['a', 'b', 'c']],
      [`event:${uuid}.`, ['a']],
      [`-${uuid}`, ['d']],
    ]);
  });

  test.for(['first', 'last'])('what an error gains in an outer span is found when the span comes %s', async (order) => {
    const [eventId, traceId] = [newId(), newId()];
    const gains = (attributes) => ({ traceId, attributes: { 'faultline.event_id': eventId, ...attributes } });
    const records = [
      span(gains({ 'faultline.attr.tenant': 'Initech' })),
      span({ ...gains({ 'faultline.attr.tenant': 'forged' }), resource: { 'service.name': 'other' } }),
      fault({ id: 'a', eventId, traceId, spanId: newId(8) }),
    ];
    for (const record of order === 'first' ? records : records.reverse()) await write(record);
    await write(fault({ id: 'a', eventId, traceId, severityNumber: 21 }), fault({ id: 'b' }));
    await expectFound([
      ['attr.tenant:Initech', ['a']],
      ['initech', ['a']],
      ['-attr.tenant:*', ['b']],
      ['attr.tenant:forged', []],
    ]);
  });
}
