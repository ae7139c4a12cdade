import { expect, test } from 'vitest';
import { describeChain, describeForeign } from '../../../src/server/grouping/describe.ts';

const APP = 'https://shop.example/app.js';
const at = (name, file, line = 4, column = 9) => ({ ...(name && { function: name }), file, line, column, inApp: true });
const framesOf = (stacktrace) => describeForeign({ type: 'TypeError', message: 'x', stacktrace }).errors[0].frames;

test.each([
  [`load@${APP}?v=31:4:9`, at('load', `${APP}?v=31`)],
  ['load@https://shop.example/checkout:4:9', at('load', 'https://shop.example/checkout')],
  ['load@file:///G:/shop/app.js:4:9', at('load', 'G:\\shop\\app.js')],
  [`obj["@load"]@${APP}:4:9`, at('obj["@load"]', APP)],
  ['load@https://cdn.example/cart@2/a.js:4:9', at('load', 'https://cdn.example/cart@2/a.js')],
  [`@${APP}:4:9`, at('', APP)],
  [`${APP}:4:9`, at('', APP)],
  [`global code@${APP}:4:9`, at('', APP)],
  [`async*load@${APP}:4:9`, at('load', APP)],
  [`load@${APP} line 26 > eval line 2 > Function:1:7`, { function: 'load', file: APP, line: 26, inApp: true }],
  ['forEach@[native code]', { function: 'forEach', inApp: false }],
  ['spy@moz-extension://1f2e/a.js:4:9', { ...at('spy', 'moz-extension://1f2e/a.js'), inApp: false }],
])('reads the frame %s', (line, frame) => {
  expect(framesOf(`${line}\nmain@${APP}:4:9\n`)).toEqual([frame, at('main', APP)]);
});

test('a V8 stack of code without a file keeps its positions', () => {
  expect(framesOf('TypeError: x\n    at <anonymous>:8:9')).toEqual([{ line: 8, column: 9, inApp: false }]);
});

test('an address in a log line is no frame', () => {
  const message = 'could not connect\npostgres://app:pw@db.example:5432\nas app@db.example:5432';
  expect(describeForeign({ message }).errors[0].frames).toEqual([]);
});

test('one error is one group in Chrome, Firefox and Safari, whatever the version in its URL', () => {
  const stacks = [
    `Error: no cart\n    at Cart.load (${APP}?v=1:4:9)\n    at ${APP}?v=1:7:3\n    at main (${APP}?v=1:9:1)`,
    `load@${APP}?v=2:4:15\nmain/<@${APP}?v=2:7:3\nmain@${APP}?v=2:9:1`,
    `load@${APP}?v=3:4:24\n${APP}?v=3:7:9\nforEach@[native code]\nmain@${APP}?v=3:9:1`,
  ];
  const groupOf = (stacktrace) =>
    describeForeign({ type: 'Error', message: 'no cart', stacktrace, language: 'webjs' }).fingerprint;
  expect(new Set(stacks.map(groupOf)).size).toBe(1);
  expect(groupOf(stacks[1].replace('load', 'save'))).not.toBe(groupOf(stacks[1]));
});

test('an error that comes as frames is described as its text is, even if no frame says whose it is', () => {
  const stacktrace =
    'java.lang.ArithmeticException: / by zero\n\tat io.acme.App.home(App.java:4)\n\tat java.lang.Thread.run(Thread.java:9)';
  const { errors, previousFingerprint, ...asText } = describeForeign({ stacktrace, language: 'java' });
  const frames = errors[0].frames.map((frame) => ({ ...frame, inApp: false }));
  expect(describeChain([{ ...errors[0], id: '', type: '', frames }], { language: 'java' })).toMatchObject(asText);
});
