import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitStack } from '../../src/stack/split.ts';

const FAKE = '    at fake (/etc/fake.js:1:1)';
const REAL = '    at real (/srv/a.js:2:3)\n    at main (/srv/a.js:9:1)';

test.each([
  ['one line', 'Error: boom', 'boom'],
  ['a second line that looks like a frame', `Error: boom\n${FAKE}`, `boom\n${FAKE}`],
  ['nothing but a frame', `Error: \n${FAKE}`, `\n${FAKE}`],
  ['a whole other stack', `Error: failed: TypeError: x\n${FAKE}\n`, `failed: TypeError: x\n${FAKE}\n`],
  ["Node's code after the name", `TypeError [ERR_X]: boom\n${FAKE}`, `boom\n${FAKE}`],
  ['no name', `boom: x\n${FAKE}`, `boom: x\n${FAKE}`],
  ['no text', 'Error', ''],
  ["a script's excerpt above it", `/srv/b.js:1\nlet =\n    ^\n\nSyntaxError: boom\n${FAKE}`, `boom\n${FAKE}`],
  ['a prefix added later', `Error: boom\n${FAKE}`, `loading: boom\n${FAKE}`],
  ['a suffix added later', `Error: boom\n${FAKE}`, `boom\n${FAKE} (retried)`],
  ['a line added later', `Error: boom\n${FAKE}`, `boom\n${FAKE}\n    at the second try`],
  ['other words put in later', `Error: boom\n${FAKE}\nexit code 1`, 'something else'],
  ['its own stack added later', 'Error: boom', `boom\nError: boom\n${REAL}`],
  ['no way to know it, and another indent', 'Error: boom\n  at fake (/etc/fake.js:1:1)', undefined],
  ['no way to know it, and a gap', `Error: Command failed\n${FAKE}\n\nNode.js v20.19.0\n`, undefined],
])('a message with %s gives no frames', (_, header, message) => {
  expect(splitStack(`${header}\n${REAL}`, message)).toEqual({ header, trace: REAL });
});

test.each([
  [`\nCaused by: Error: inner\n${FAKE}`],
  [`\n\ncaused by: inner\n${FAKE}`],
  [`\nFrom previous event:\n${FAKE}`],
  [`\nTypeError: another\n${FAKE}`],
  [`\n  Previously thrown: UserNotFound\n${FAKE}`],
])('the text %j after the frames is left out', (appended) => {
  for (const message of ['boom', 'inner', undefined]) {
    expect(splitStack(`Error: boom\n${REAL}${appended}`, message).trace).toBe(REAL);
  }
});

test('an error without frames gets none from its message or its cause', () => {
  expect(splitStack(`Error: boom\n${FAKE}`, `boom\n${FAKE}`)).toEqual({ header: `Error: boom\n${FAKE}`, trace: '' });
  expect(splitStack(`Error: boom\n${FAKE}`, `loading: boom\n${FAKE}`).trace).toBe('');
  expect(splitStack(`Error: boom\nCaused by: Error: inner\n${FAKE}`, 'boom').trace).toBe('');
});

test('a line break in the name of the throwing function costs only that frame', () => {
  expect(splitStack(`Error: boom\n    at two\nlines (/srv/a.js:1:1)\n${REAL}`, 'boom').trace).toBe(REAL);
});

test('carriage returns and the line that stands for folded frames are not part of the trace', () => {
  const folded = REAL.replace('\n', '\n    ... 4 lines matching cause stack trace ...\n');
  expect(splitStack(`Error: boom\n${folded}`.replaceAll('\n', '\r\n'))).toEqual({ header: 'Error: boom', trace: REAL });
});

test('whatever the message, the trace is that of a plain error from the same place', () => {
  const piece = fc.constantFrom('\n', '\r\n', `\n${FAKE}`, 'Error', ': ', 'Caused by: ', 'x', '    at ');
  const property = fc.property(fc.array(piece), fc.constantFrom('', 'while loading: '), (pieces, prefix) => {
    const [plain, odd] = ['plain', pieces.join('')].map((message) => new Error(message));
    const { trace } = splitStack(odd.stack, prefix + odd.message);
    expect(trace).toBe(plain.stack.slice('Error: plain\n'.length));
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});
