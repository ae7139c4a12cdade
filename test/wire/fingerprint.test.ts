import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { parseStack } from '../../src/stack/parse.ts';
import { fingerprintOf, foreignFingerprint } from '../../src/wire/fingerprint.ts';

const byMessage = (message) => foreignFingerprint({ name: 'Error', message, frames: [] });
const byCalls = (calls, rest) => {
  const frames = parseStack([calls].flat().reduce((text, call) => `${text}\n    at ${call}`, 'Error'));
  return foreignFingerprint({ name: 'Error', message: 'boom', frames, ...rest });
};

test('released fingerprints never change', () => {
  expect([
    fingerprintOf(['user.not_found', 'é😀']),
    byMessage('user 42 not found'),
    byCalls(['load (/srv/shop/src/db/users.js:4:9)', '/srv/shop/src/main.js:1:1'], { code: 'E_DB' }),
  ]).toMatchInlineSnapshot(`
    [
      "77f7b2de7f9994c9",
      "07b53690c02fb0c1",
      "77c7d5456ef48570",
    ]
  `);
});

test('different parts give different fingerprints of 16 hex digits', () => {
  const inputs = [[], [''], ['', ''], ['\0'], ['ab', 'c'], ['a', 'bc'], ['bc', 'a']];
  for (let number = 0; number < 200_000; number++) inputs.push([`id.${number}`]);
  const fingerprints = new Set(inputs.map(fingerprintOf));
  expect(fingerprints.size).toBe(inputs.length);
  expect([...fingerprints].filter((each) => !/^[\da-f]{16}$/.test(each))).toEqual([]);
});

test.each([
  [['load (@/app.js:4:9)']],
  [['@/index.js:4:9']],
  [['load (@/db/users.js:4:9)', 'main (@/app.js:1:1)']],
  [['load (@/src/db/users.js:4:9)', 'next (@/node_modules/express/a.js:1:1)']],
  [['GET (@/app/(shop)/[id]/route.js:4:9)']],
])('the calls %j give one fingerprint wherever they are deployed', (calls) => {
  const roots = [
    '/app',
    '/usr/src/app',
    '/var/lib/shop',
    '/srv/releases/20260101',
    '/home/a/src/shop',
    'file:///C:/shop',
  ];
  const moved = roots.map((root, line) => calls.map((call) => call.replace('@', root).replace(':4:', `:${line + 1}:`)));
  expect(new Set(moved.map((each) => byCalls(each))).size).toBe(1);
});

test.each([
  ['the index in Promise.all', ['f (/a.js:1:1)', 'Promise.all (index 3)'], ['f (/a.js:1:1)', 'Promise.all (index 7)']],
  ['library frames', ['f (/a.js:1:1)'], ['g (/node_modules/x/b.js:1:1)', 'f (/a.js:1:1)', 'h (node:fs:1:1)']],
  ['the depth of recursion', ['f (/a.js:1:1)'], ['f (/a.js:1:1)', 'f (/a.js:2:1)']],
  ['the module format', ['Object.<anonymous> (/a.js:1:1)'], ['async file:///a.js:1:1']],
  ['receivers and aliases', ['Object.load [as get] (/a.js:1:1)'], ['load (/a.js:1:1)']],
  ["a bundle's hash", ['f (/dist/chunk-5XKQ2ZLM.js:1:1)'], ['f (/dist/chunk-BvR_a9Qe.js:1:1)']],
  ['a release folder', ['f (/srv/a.js:1:1)', '/srv/1001/b.js:1:1'], ['f (/srv/a.js:1:1)', '/srv/1002/b.js:1:1']],
  ['a script outside the project', ['/srv/blue/b.js:1:1', 'f (/opt/a.js:1:1)'], ['/app/b.js:1:1', 'f (/opt/a.js:1:1)']],
])('a group is not split by %s', (_, one, other) => {
  expect(byCalls(one, { message: 'for alice' })).toBe(byCalls(other, { message: 'for bob' }));
});

test('class, code, function, file and caller each tell errors apart', () => {
  const call = 'load (/app/a.js:1:1)';
  const fingerprints = [
    byCalls(call),
    byCalls(call, { name: 'TypeError' }),
    byCalls(call, { code: 'ENOENT' }),
    byCalls([call, 'main (/app/a.js:9:1)']),
    byCalls('save (/app/a.js:1:1)'),
    ...['b.js', 'user.controller.js', 'user.repository.js', 'user-oauth2client.js', 'user-s3uploader.js'].map((file) =>
      byCalls(`load (/app/${file})`),
    ),
    ...['users', 'orders'].flatMap((folder) => [
      byCalls(`/app/src/${folder}/index.js:1:1`),
      byCalls(`GET (/app/api/${folder}/[id]/route.js:1:1)`),
      byCalls(`/app/${folder}/list.js:1:1`, { root: '/app' }),
    ]),
  ];
  expect(new Set(fingerprints).size).toBe(fingerprints.length);
});

test.each([
  ['user 42 not found', 'user 7 not found'],
  ['balance is -4.50', 'balance is 1,200'],
  ["no user 'alice'", "no user 'bob smith'"],
  ['no user "alice": giving up', 'no user "bob": giving up'],
  ['mail to a.b@example.com bounced', 'mail to c@example.org bounced'],
  ['connect ECONNREFUSED 127.0.0.1:5432', 'connect ECONNREFUSED ::1:6379'],
  ['GET https://a.example/x?y=z failed', 'GET http://b.example failed'],
  ['cannot open /tmp/report.csv', 'cannot open C:\\data\\other.txt'],
  ['denied for user=alice', 'denied for user=bob'],
  ['job 0b1c2d3e-aaaa-4bbb-8ccc-123456789abc died', 'job ffffffff-abcd-4eee-9fff-abcdefabcdef died'],
  ['expired Mon, 05 Jan 2026 10:00:00 GMT', 'expired Sat, 14 Feb 2026 23:59:01 GMT'],
  ['missing ids [1, 2, 3]', 'missing ids [9]'],
  ['Key (email)=(alice) already exists', 'Key (email)=(bob) already exists'],
])('without frames, %j and %j are one group', (one, other) => {
  expect(byMessage(one)).toBe(byMessage(other));
});

test.each([
  ['user 42 not found', 'order 42 not found'],
  ["can't read, won't retry", "can't write, won't retry"],
  ['getUserById failed', 'getOrderById failed'],
  ['threw NullPointerException', 'threw IllegalStateException'],
  ['threw SQLException', 'threw IOException'],
  ['call to HTTPClient failed', 'call to SMTPClient failed'],
  ['connect ECONNREFUSED', 'connect ETIMEDOUT'],
  ['{"error":"quota","id":1}', '{"error":"denied","id":1}'],
  ['level=error msg="disk full" id=1', 'level=error msg="bad password" id=1'],
  ['用户不存在', '订单不存在'],
])('without frames, %j and %j stay apart', (one, other) => {
  expect(byMessage(one)).not.toBe(byMessage(other));
});

const LOWER = 'abcdefghijklmnopqrstuvwxyz';
const LETTERS = LOWER + LOWER.toUpperCase();
test.each([
  '0123456789abcdef',
  LOWER,
  LOWER.toUpperCase(),
  LETTERS,
  `${LETTERS}0123456789`,
  `${LETTERS}0123456789-_`,
  `${LETTERS}0123456789+/`,
])('random 16-character tokens from %s are one group', (alphabet) => {
  const tokens = Array.from({ length: 2000 }, (_, seed) =>
    [...createHash('md5').update(String(seed)).digest()].map((byte) => alphabet[byte % alphabet.length]).join(''),
  );
  const group = byMessage('token 1 was refused');
  expect(tokens.filter((token) => byMessage(`token ${token} was refused`) !== group)).toEqual([]);
});
