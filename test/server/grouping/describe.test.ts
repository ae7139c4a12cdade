import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeForeign } from '../../../src/server/grouping/describe.ts';
import { parseStack } from '../../../src/stack/parse.ts';
import { foreignFingerprint } from '../../../src/wire/fingerprint.ts';

const groupOf = (report) => describeForeign(report).fingerprint;
const python = (heading, place = '"/srv/a.py", line 4, in load') =>
  `Traceback (most recent call last):\n  File ${place}\n    load()\n${heading}\n`;

test("a Node error whose type is its code gets our SDK's class, id and fingerprint", () => {
  expect.assertions(1);
  try {
    readFileSync('/no/such/file');
  } catch ({ code, message, stack }) {
    expect(describeForeign({ type: code, message, stacktrace: stack })).toMatchObject({
      id: 'ENOENT',
      type: 'not_found',
      title: `Error: ${message}`,
      fingerprint: foreignFingerprint({ name: 'Error', code, message, frames: parseStack(stack) }),
    });
  }
});

test.each([
  [{ type: 'ValueError', errorType: 'order.invalid' }, 'order.invalid', 'unknown'],
  [{ type: 'ValueError', errorType: '500' }, 'ValueError', 'unknown'],
  [{ type: 'java.net.SocketTimeoutException', errorType: '_OTHER' }, 'java.net.SocketTimeoutException', 'timeout'],
  [{ type: '20', stacktrace: 'AbortError: stop\n    at f (/a.js:1:1)' }, 'AbortError', 'cancelled'],
  [{ type: 'ModuleNotFoundError' }, 'ModuleNotFoundError', 'unknown'],
  [{}, 'Error', 'unknown'],
])('%j has the id %s and the type %s', (report, id, type) => {
  expect(describeForeign(report)).toMatchObject({ id, type, errors: [{ id, type }] });
});

test('an ERROR log without an exception is titled and grouped by its wording', () => {
  const log = describeForeign({ message: 'payment 17 was declined' });
  expect(log.title).toBe('payment 17 was declined');
  expect(groupOf({ message: 'payment 2045 was declined' })).toBe(log.fingerprint);
  expect(groupOf({ message: 'payment 17 was refunded' })).not.toBe(log.fingerprint);
});

test("a stack after a logger's own words is found in the body", () => {
  const java = 'java.io.IOException: gone\n\tat com.acme.A.run(A.java:4)';
  expect(describeForeign({ message: `sync failed\n${java}` }).title).toBe('java.io.IOException: gone');
  expect(describeForeign({ message: `sync failed\n${python('KeyError: 1')}` }).title).toBe('KeyError: 1');
});

test("a message that quotes another runtime's stack gives no frames", () => {
  const message = `the worker died:\n${python('KeyError: 1')}`;
  const { errors } = describeForeign({ message, stacktrace: `Error: ${message}\n    at run (/a.js:1:1)` });
  expect(errors).toMatchObject([{ name: 'Error', frames: [{ function: 'run' }] }]);
});

test('a class is one group whether or not its name is qualified', () => {
  const stacktrace = python('shop.OrderError: x');
  expect(groupOf({ type: 'OrderError', stacktrace })).toBe(groupOf({ type: 'shop.OrderError', stacktrace }));
});

test("failures under a framework's one wrapper are grouped by their causes", () => {
  const wrapped = (method, user) => ({
    stacktrace: `jakarta.servlet.ServletException: failed for ${user}\n\tat org.apache.A.run(A.java:1)
Caused by: java.lang.IllegalStateException: ${user}\n\tat com.acme.B.${method}(B.java:1)\n\t... 1 more`,
  });
  expect(groupOf(wrapped('load', 'alice'))).toBe(groupOf(wrapped('load', 'bob')));
  expect(groupOf(wrapped('load', 'alice'))).not.toBe(groupOf(wrapped('save', 'alice')));
});

test('errors of an app that is installed as a package are told apart by their throw site', () => {
  const at = (name) => ({ stacktrace: python('KeyError: 1', `"/v/site-packages/shop/a.py", line 4, in ${name}`) });
  expect(groupOf(at('load'))).not.toBe(groupOf(at('save')));
});

test('Go errors that are recorded at one place are told apart by their wording', () => {
  const recorded = (message, offset) => ({
    type: '*errors.errorString',
    message,
    stacktrace: `goroutine 1 [running]:\nmain.record({0x${offset}})\n\t/srv/main.go:4 +0x${offset}\n`,
  });
  expect(groupOf(recorded('no order 1', '1d'))).toBe(groupOf(recorded('no order 22', 'ab4')));
  expect(groupOf(recorded('no order 1', '1d'))).not.toBe(groupOf(recorded('card declined', '1d')));
});

test.each([
  [(name, n) => `#0 /srv/r${n}/a.php(${n}): Cart->${name}('user${n}')\n#1 {main}`],
  [(name, n) => `   0: shop::${name}\n             at /build/${n}/src/main.rs:${n}:9`],
  [(name, n) => `    (shop 0.${n}.0) lib/shop.ex:${n}: Shop.${name}/1`],
  [(name, n) => `#0  0x00007f${n}ab in ${name} () from libshop.so`],
  [(name, n) => `<<${name}|${n}>>`],
])('an unknown format is told apart by its words and not by its numbers (%#)', (print) => {
  const report = (name, number, message = 'failed') => ({ type: 'Oops', message, stacktrace: print(name, number) });
  expect(groupOf(report('load', 4))).toBe(groupOf(report('load', 917)));
  expect(groupOf(report('load', 4))).not.toBe(groupOf(report('save', 4)));
  expect(groupOf(report('load', 4))).not.toBe(groupOf(report('load', 4, 'refused')));
});

test('an over-long chain keeps its root cause and counts what was left out', () => {
  const link = (index) => `com.acme.E${index}: x\n\tat com.acme.A.run(A.java:1)\n`;
  const { errors } = describeForeign({
    stacktrace: Array.from({ length: 500 }, (_, i) => link(i)).join('Caused by: '),
  });
  expect(errors.at(-1).name).toBe('com.acme.E499');
  expect(errors.length + errors.at(-2).omittedErrors).toBe(500);
});

test('an over-long traceback keeps its error and its innermost calls', () => {
  const calls = Array.from({ length: 20_000 }, (_, i) => `  File "/a.py", line 1, in f${i}\n`).join('');
  const [error] = describeForeign({ stacktrace: `Traceback (most recent call last):\n${calls}KeyError: 1` }).errors;
  expect([error.name, error.frames[0].function, error.frames.length]).toEqual(['KeyError', 'f19999', 100]);
  expect(error.omittedFrames).toBeGreaterThan(0);
});

test("any mixture of the formats' lines gives a bounded, well-formed tree", () => {
  const lines = ['python-group', 'java-cause', 'go-panic', 'ruby-cause', 'mono-aggregate', 'node-inspect'].map((name) =>
    readFileSync(new URL(`stacks/${name}.txt`, import.meta.url), 'utf8').split('\n'),
  );
  const text = fc.oneof(
    ...[...lines, lines.flat()].map((some) => fc.array(fc.constantFrom(...some), { maxLength: 120, size: 'max' })),
  );
  const property = fc.property(text, fc.string(), (picked, message) => {
    const { id, title, fingerprint, errors } = describeForeign({ stacktrace: picked.join('\n'), message });
    expect(`${fingerprint} ${id}\n${title}`).toMatch(/^[\da-f]{16} .+\n.+$/);
    expect(errors.length).toBeLessThanOrEqual(32);
    expect(errors.every(({ parent = -1 }, index) => parent < index)).toBe(true);
  });
  fc.assert(property, { seed: 5, numRuns: 400 });
});
