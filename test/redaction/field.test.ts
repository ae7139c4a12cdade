// Messages in the wording of real libraries: those that must stay whole, and those that hold a secret.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Fault, formatError } from '../../src/index.ts';
import { snapshotOf } from '../../src/record/snapshot/take.ts';
import { redactText } from '../../src/redaction/text.ts';
import { collect } from '../support/telemetry.ts';

const HARMLESS = readFileSync(new URL('harmless.txt', import.meta.url), 'utf8')
  .trim()
  .split(/\r?\n/);
const TOKEN = 'q7Rt2LmX9vBn4KpZ8sWd3HyC';
const UUID = '3f2b8c1e-7a4d-4e9b-9c55-0d1e2f3a4b5c';

test('harmless messages stay whole', () => {
  expect(HARMLESS.length).toBeGreaterThanOrEqual(100);
  expect(HARMLESS.map(redactText)).toEqual(HARMLESS);
});

// What stands between « and » must go, and the rest must stay.
test.each([
  'POST https://hooks.slack.com/services/T01ABCDE2FG/B03HIJKL4MN/«abcdefghijklmnopqrstuvwx» failed',
  '/workflows/T01ABCDE2FG/A03HIJKL4MN/442295983462367/«abcdefghijklmnopqrstuvwx»',
  `/api/webhooks/123456789012345678/«${TOKEN}-_a»?wait=true`,
  `https://api.telegram.org/bot«123456:${TOKEN}»/sendMessage`,
  `/webhookb2/a/IncomingWebhook/«0123456789abcdef0123456789abcdef/${UUID}»`,
  '/hooks/catch/123456/«bq9x2ab»/',
  'https://mainnet.infura.io/v3/«0123456789abcdef0123456789abcdef»',
  `Cannot GET /reset-password/«${UUID}».`,
  `/share/«${TOKEN}»/report.pdf`,
  '/a.png?AWSAccessKeyId=«AB12»&Expires=1&Signature=«a%2Fb»',
  'Invalid token: «abcdef»',
  'Invalid token: «aBcDeFgH» was refused',
  'Invalid token: «expired1x»',
  'Invalid password: «EXAMPLE»',
  'Invalid password: «correct» was refused',
  'Failed to reset password: «hunter2»',
  'wrong cvv: «404»',
  'Authorization: «Custom abcdef»',
  'auth: «Token a1b2c3» failed',
  'Key (a, lower(b))=(«1, x) y») already exists.',
  'Key (room)=(«[1,2)) conflicts with existing key (room)=([1,3)»).',
  'Failing row contains («1, a\nb, null»).\n    at parse (/srv/pg.js:1:2)',
  'Failing row contains («1, a text that was cu»',
  'invalid input value for enum mood: "«a"b»"',
  '{"message":"invalid input syntax for type uuid: \\"«abc»\\"',
  'Cookie: «a=1; id=abc»',
  "Incorrect datetime value: '«it's»' for column 'at' at row 1",
  "Violation of UNIQUE KEY constraint 'a'. The duplicate key value is («ann»).",
  'E11000 duplicate key error collection: a.b index: c_1 dup key: { c: «"ann", d: 2» }',
  'Cast to ObjectId failed for value «"ann"» (type string) at path "_id" for model "User"',
  "ERR unknown command 'x', with args beginning with: «'a' 'b'»",
])('it hides what is marked in %j', (marked) => {
  const hidden = marked.replace(/«[^»]*»/g, '[redacted]');
  expect(redactText(marked.replace(/[«»]/g, ''))).toBe(hidden);
  expect(redactText(hidden)).toBe(hidden);
});

test.each([
  [
    "insert into `t` (`a`, `b`) values (7, 'it\\'s') - Duplicate entry 'it's' for key 't.b'",
    "insert into `t` (`a`, `b`) values (?, ?) - Duplicate entry '[redacted]' for key 't.b'",
  ],
  [
    "failed: UPDATE t SET a = a - fee WHERE b LIKE 'x%' AND c > -1.5",
    'failed: UPDATE t SET a = a - fee WHERE b LIKE ? AND c > -?',
  ],
  ["select 'a' from t\n  where b in ('c', 4)", 'select ? from t\n  where b in (?, ?)'],
  ["insert into t values ('C:\\', 'hidden')", 'insert into t values (?…'],
  ["create role ann with password 'x'", 'create role ann with password ?'],
])('a statement inside %j keeps its shape', (text, shape) => {
  expect(redactText(text)).toBe(shape);
});

const attributesOf = (fields) => snapshotOf(Object.assign(new Error('failed'), fields)).attributes;
const QUERY = { sql: "select 1 from t where a = 'ann'", params: ['order-123456'] };

test('parameters go only beside a statement, and an id among them stays elsewhere', () => {
  expect(attributesOf({ ...QUERY, orderId: 'order-123456' })).toEqual({
    sql: 'select ? from t where a = ?',
    params: '[redacted]',
    orderId: 'order-123456',
  });
  const request = { query: 'select 3 wines', args: ['red'], value: 3, detail: 'none (yet)', command: 'ls' };
  expect(attributesOf(request)).toEqual(request);
});

test('a translated PostgreSQL error loses its values too', () => {
  const detail = 'Schlüssel »(login)=(ann)« existiert bereits.';
  expect(attributesOf({ detail, table: 't', routine: '_bt_check_unique' }).detail).toBe('[redacted]');
  const error = Object.assign(new Error('ungültige Eingabesyntax für Typ integer: »ann«'), { code: '22P02' });
  expect(formatError(error, { style: 'message' })).toBe('ungültige Eingabesyntax für Typ integer: [redacted]');
});

test('the database rules can be lifted, whole or for one key', () => {
  collect({ redact: { allowPatterns: ['database'] } });
  expect(snapshotOf(new Fault("Duplicate entry 'a' for key 'b'", { attributes: QUERY }))).toMatchObject({
    message: "Duplicate entry 'a' for key 'b'",
    attributes: QUERY,
  });
  collect({ redact: { allowKeys: ['params'] } });
  expect(attributesOf(QUERY)).toEqual({ sql: 'select ? from t where a = ?', params: QUERY.params });
});
