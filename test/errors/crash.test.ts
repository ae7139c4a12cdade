import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import {
  attributesOf,
  deserializeError,
  findErrors,
  formatError,
  framesOf,
  is,
  joinErrors,
  parseCrash,
  previousOf,
  serializeError,
  wrap,
} from '../../src/index.ts';
import { snapshotOf } from '../../src/record/snapshot/take.ts';
import { createApp, runNode } from '../support/process.ts';
import { PaymentFailed, UserNotFound } from './kinds.ts';

const outline = (error) =>
  snapshotOf(error).errors.map(({ name, message, id, type, relation, frames }) => ({
    name,
    message,
    id,
    type,
    relation,
    frames,
  }));

/** Lets a real process die of `body`, and returns its stderr with the same error as it serialised it. */
async function crash(body) {
  const cwd = createApp({
    'app.mjs': `import * as fl from 'faultline'; import fs from 'node:fs'; import { EventEmitter } from 'node:events';
      process.on('uncaughtExceptionMonitor', (error) => fs.writeSync(1, JSON.stringify(fl.serializeError(error))));
      const Missing = fl.defineError('user.missing', { type: 'not_found', message: 'user {id} is missing' });
      console.error('Error: an earlier line of the log');
      function main() {\n${body}\n}
      (function a() { (function b() { (function c() { main(); })(); })(); })();`,
  });
  const { stdout, stderr } = await runNode(['app.mjs'], { cwd });
  // Crash text cannot hold the hashes of the throw site that a serialised error carries.
  const data = JSON.parse(stdout, (key, value) => (key === 'sites' ? undefined : value));
  return { stderr, original: deserializeError(data) };
}

test.each(
  Object.entries({
    'a system error': "fs.readFileSync('/no/such [file]')",
    'a coded error': 'Buffer.alloc(-1)',
    'causes with folded frames':
      "throw new Error('outer\\nsecond line', { cause: new TypeError('mid\\n  more', { cause: new RangeError('root') }) })",
    'children and plain causes':
      "throw new AggregateError([new Error('a: b', { cause: 'text' }), new TypeError(''), 4])",
    'a rejection of ours, wrapped':
      "Promise.reject(fl.wrap(new Missing({ id: 4 }, { cause: new Error('db'), previous: [new Error('first')] }), 'loading', { tenant: 'acme' }))",
    'a wrapped foreign error': "try { fs.readFileSync('/no') } catch (error) { throw fl.wrap(error, 'reading') }",
    'stackless errors':
      "fl.withoutStacks(() => { throw fl.wrap(new Missing({ id: '[4]' }, { cause: new fl.Fault('x') }), 'loading') })",
    'an unheard error event': "new EventEmitter().emit('error', Object.assign(new Error('boom'), { code: 'EBOOM' }))",
    'a message that quotes frames':
      "throw new Error('failed:\\nTypeError: x\\n    at f (/child.js:1:2)\\n\\nNode.js v20.0.0\\n')",
    'a message that is indented JSON': "throw new Error('got\\n  {\\n    a: 1\\n  }')",
    'a thrown object': "throw { name: 'Denied', message: 'no', status: 403 }",
    'a thrown word': "throw 'oops'",
    'a thrown string': "throw 'just text'",
  }),
)("Node's output for %s reads as the error that the process died of", async (_name, body) => {
  const { stderr, original } = await crash(body);
  const parsed = parseCrash(stderr);
  expect(outline(parsed)).toEqual(outline(original));
  expect(snapshotOf(parsed).fingerprint).toBe(snapshotOf(original).fingerprint);
  expect(attributesOf(parsed)).toEqual(attributesOf(original));
});

test('line ends, a byte-order mark, colour, encodings and log prefixes change nothing', async () => {
  const body = "throw new Error('outer\\n\\nthird', { cause: new Missing({ id: 4, list: [1, { a: 'it\\'s' }] }) })";
  const { stderr } = await crash(body);
  const prefixed = (prefix) =>
    stderr
      .split('\n')
      .map((line, index) => prefix(index) + line)
      .join('\n');
  const forms = [
    stderr.replaceAll('\n', '\r\n'),
    `\ufeff${stderr}`,
    stderr.replaceAll('  ', '\u00a0 '),
    stderr.replace(/at .*/g, '\u001b[90m$&\u001b[39m'),
    Buffer.from(`\ufeff${stderr}`, 'utf16le'),
    prefixed((index) => `2026-01-02T03:04:05.${index * 97}Z stderr F `),
    prefixed(() => '\u001b[36mweb-1  |\u001b[0m ').replaceAll('\n', '\r\n'),
    prefixed((index) => `Dec ${String(index).padStart(2)} 00:00:01 host node[12]: `),
    prefixed((index) => `[${index % 2 ? 'ERROR' : 'WARN'}]\t`),
    prefixed(() => '    '),
  ];
  const expected = serializeError(parseCrash(stderr));
  expect(expected.cause.attributes).toEqual({ id: 4, list: [1, { a: "it's" }] });
  for (const form of forms) expect(serializeError(parseCrash(form))).toEqual(expected);
});

test('a bare stack reads, also after a logger prefix, and no source is read for it', () => {
  const error = new TypeError('boom');
  for (const text of [error.stack, `started\n12:00:01 error: ${error.stack}\nstopped`, inspect(error)]) {
    const parsed = parseCrash(text);
    expect([parsed instanceof TypeError, parsed.message]).toEqual([true, 'boom']);
    expect(framesOf(parsed, { source: true })).toEqual(framesOf(error));
  }
});

test('what formatError prints and what is exported as a stack trace read back', () => {
  const error = wrap(
    new PaymentFailed(
      {},
      {
        cause: joinErrors(new UserNotFound({ userId: 1 }), new Error('b', { cause: new Error('c') })),
        previous: [new Error('first')],
      },
    ),
    'paying',
    { order: 7 },
  );
  const messages = (value) => findErrors(value).map(String);
  const parsed = parseCrash(formatError(error, { source: true, color: true }));
  expect([messages(parsed), attributesOf(parsed), is(parsed, UserNotFound)]).toEqual([
    messages(error),
    { order: 7, userId: 1 },
    true,
  ]);
  expect(snapshotOf(parsed).fingerprint).toBe(snapshotOf(error).fingerprint);
  const exported = parseCrash(snapshotOf(error).stack);
  expect([messages(exported), previousOf(exported).map(String)]).toEqual([messages(error), ['Error: first']]);
});

test('text that was cut short gives what is there', () => {
  const parsed = parseCrash(
    "Error: a\n    at f (/a.js:1:2) {\n  code: 'E1',\n  [cause]: Error: b\n      at g (/b.js:3:4) {\n    x: { y: 'unfini",
  );
  expect([parsed.code, framesOf(parsed.cause)[0].line]).toEqual(['E1', 3]);
});

test.each([
  ['no error', 'listening on port 80\n', /no line like "TypeError: \.\.\." .* starts with "listening/],
  ['empty', '', /no line like/],
  ['no text', undefined, /must be a string or bytes, but it is undefined/],
  ['too deep', `Error: a\n    at f (/a.js:1:2) {\n  a: ${'{ a: '.repeat(100_000)}`, /nested more than/],
  ['too large', 'x'.repeat(2 ** 24 + 1), /the limit is/],
])('input that is %s gets a clear error', (_name, text, message) => {
  expect(() => parseCrash(text)).toThrow(message);
});

test('a printed __proto__ pollutes nothing', () => {
  const parsed = parseCrash(
    "Error: a\n    at f (/a.js:1:2) {\n  '__proto__': { polluted: 1 },\n  __proto__: { polluted: 1 }\n}",
  );
  expect([parsed.polluted, {}.polluted, parsed instanceof Error]).toEqual([undefined, undefined, true]);
});
