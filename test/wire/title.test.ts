import fc from 'fast-check';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { titleOf } from '../../src/wire/title.ts';

test.each([
  ['x is not a function', 'Oops: x is not a function'],
  ['', 'Oops'],
  [' \n\t', 'Oops'],
  ['Oops: said twice', 'Oops: said twice'],
  ['no such user\r\nsee the manual', 'Oops: no such user'],
  ['\u001b[31mred\u001b[0m\u0007 alert', 'Oops: red alert'],
  ['Invalid settings:\n  - port is missing\n    at load (/a.js:1:1)', 'Oops: Invalid settings: - port is missing'],
  [
    '\nInvalid `db.create()` call:\n\n\nUnique constraint failed',
    'Oops: Invalid `db.create()` call: Unique constraint failed',
  ],
  ['=======\nDisk full\n=======', 'Oops: Disk full'],
  [JSON.stringify({ error: { code: 429, message: 'Quota exceeded' } }, null, 2), 'Oops: Quota exceeded'],
  [JSON.stringify({ status: 503, retry: true }, null, 2), 'Oops: { "status": 503, "retry": true }'],
  ['{\n  "cut": "sho', 'Oops: { "cut": "sho'],
])('the message %j gives the title %j', (message, title) => {
  expect(titleOf('Oops', message)).toBe(title);
});

test('an error without a name is titled by its message alone', () => {
  expect(titleOf('', 'disk full')).toBe('disk full');
  expect(titleOf('', '')).toBe('Error');
});

test('a reason that follows a long code excerpt is kept', () => {
  const excerpt = '  const user = await db.user.create({ data: { email } })\n'.repeat(8);
  const title = titleOf('DbError', `\nInvalid call in\n/srv/a.js:4:9\n\n${excerpt}\nUnique constraint failed on email`);
  expect(title).toBe('DbError: Invalid call in Unique constraint failed on email');
});

test("a validator's JSON gives its fields and reasons", () => {
  const { error } = z.object({ user: z.object({ age: z.number('must be a number') }) }).safeParse({ user: {} });
  expect(titleOf(error.name, error.message)).toBe('ZodError: user.age: must be a number');
});

test('a title is always one short, well-formed line', () => {
  const text = fc.oneof(fc.string({ unit: 'binary', size: 'large' }), fc.json(), fc.constant('😀'.repeat(300)));
  const property = fc.property(text, text, (name, message) => {
    const title = titleOf(name, message);
    expect(title).toMatch(/^[^\p{Cc}\p{Cs}]+$/u);
    expect(title.length).toBeLessThanOrEqual(200);
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});
