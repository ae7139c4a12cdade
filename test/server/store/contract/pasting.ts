import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readQuery } from '../../../../src/server/query/read.ts';
import { fault } from '../../records.ts';

const FIELD_MESSAGES = [
  'Request failed with status: 503',
  'read failed with errno -104',
  'read failed with errno -32',
  'missing scope read:users',
  'user:42 has no cart',
  'SELECT 1 WHERE a = 1 OR b = 2',
  "Cannot read properties of undefined (reading 'id')",
  'Unexpected token "}" in "C:\\\\app\\config.json"',
  'type:timeout',
  'invalid since:yesterday until:',
  'Ärger im Café “Zur Post”',
  '\u001b[31mfirst line\u001b[0m\n\n\tsecond   line',
  Array.from({ length: 3000 }, (_, n) => `w${n}`).join(' '),
];

export function pasting(subject) {
  async function search(q) {
    const { query, reading } = await readQuery(q, subject.store, Date.now());
    return { ids: (await subject.store.events(query, { limit: 1000 })).events.map(({ id }) => id), reading };
  }

  test('a message that begins or ends like a filter is found beside real filters', async () => {
    await subject.write(fault({ id: 'a', message: 'id:5 not found' }), fault({ id: 'b', message: 'bad type:timeout' }));
    expect((await search('since:1h id:5 not found service:shop')).ids).toEqual(['a']);
    expect((await search('bad type:timeout since:1h')).ids).toEqual(['b']);
    expect((await search('since:1M')).reading.note).toContain('minutes');
  });

  test('messages from the field find their errors, whole and in part, and the answer says how it read them', async () => {
    await subject.write(...FIELD_MESSAGES.map((message, index) => fault({ id: `e${index}`, type: 't', message })));
    for (const [index, message] of FIELD_MESSAGES.entries())
      expect((await search(message)).ids, message).toEqual([`e${index}`]);
    for (const [q, id] of [
      ['status:unresolved errno -104 since:1h', 'e1'],
      ['read:users', 'e3'],
      ['Café'.normalize('NFD'), 'e10'],
      ['café "zur post"', 'e10'],
      ['“missing scope”', 'e3'],
      ["'missing scope'", 'e3'],
      ['‘missing scope’ service:‘shop’', 'e3'],
      ["'id'", 'e6'],
      ['first line second line', 'e11'],
      ['w2998 w2999', 'e12'],
    ]) {
      expect((await search(q)).ids, q).toEqual([id]);
    }
    expect((await search('errno -104')).reading).toEqual({
      summary: 'contains "errno -104"',
      note: expect.stringContaining('plain text'),
    });
    expect(await search('read failed -104')).toEqual({
      ids: ['e2'],
      reading: {
        summary: 'contains "read" and contains "failed" and does not contain "104"',
        note: '-104 leaves out the errors that hold 104. To look for it, quote it.',
      },
    });
    await expect(search('tpye:timeout')).rejects.toThrow('there is no filter "tpye:"');
  });

  test('a query that finds something keeps its meaning although some message holds its text', async () => {
    await subject.write(
      fault({ id: 'a', type: 'timeout', message: 'late' }),
      fault({ id: 'b', message: 'bad type:timeout or read-late' }),
      fault({ id: 'c' }),
    );
    expect((await search('type:timeout')).ids).toEqual(['a']);
    expect((await search('-late')).ids).toEqual(['c']);
    expect((await search('service:shop -late')).ids).toEqual(['c']);
  });

  test('any message or title, pasted whole or in part, finds its error', async () => {
    const word = fc.oneof(
      fc.constantFrom(
        ...'OR AND NOT -104 -x --force * a* id: id:a status: status:open since:1h until:x attr.a:b user:1 route:/ read:users'.split(
          ' ',
        ),
      ),
      fc.constantFrom(
        '"',
        '"a',
        'b"',
        "'c",
        "d'",
        '“e',
        'f”',
        '\\',
        '\\"',
        '"\\\\"',
        ',',
        'é',
        'e\u0301',
        'ΟΔΟΣ',
        'İ',
        '💥',
        '\0',
        '\n',
        'ab'.repeat(16),
      ),
      fc.string({ minLength: 1, maxLength: 8 }),
      fc.string({ unit: 'binary', minLength: 1, maxLength: 4 }),
    );
    const cases = fc.sample(
      fc.tuple(fc.array(word, { maxLength: 4 }), fc.array(word, { maxLength: 4 }), fc.nat(), fc.nat()),
      { seed: 16, numRuns: 60 },
    );
    // Each part has one plain word. Without any, `-104` or `id:a` is a query, and must stay one.
    const messages = cases.map(([before, after]) => [...before, 'failed', ...after].join(' '));
    await subject.write(...messages.map((message, index) => fault({ id: `e${index}`, message })));
    const titles = new Map((await subject.events()).map(({ id, title }) => [id, title]));
    for (const [index, [before, after, from, to]] of cases.entries()) {
      const [head, tail] = [[...before.join(' ')], [...after.join(' ')]];
      const part = `${head.slice(from % (head.length + 1)).join('')} failed ${tail.slice(0, to % (tail.length + 1)).join('')}`;
      for (const q of [messages[index], titles.get(`e${index}`), part])
        expect((await search(q)).ids, JSON.stringify(q)).toContain(`e${index}`);
    }
  });
}
