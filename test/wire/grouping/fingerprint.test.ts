import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { describeForeign } from '../../../src/server/grouping/describe.ts';
import { parseStack } from '../../../src/stack/parse.ts';
import { foreignFingerprint } from '../../../src/wire/fingerprint.ts';
import { fingerprintOfPath } from '../../../src/wire/grouping/fingerprint.ts';

const framesOf = (calls) => parseStack([calls].flat().reduce((text, call) => `${text}\n    at ${call}`, 'Error'));
const errorAt = (calls, rest) => ({ name: 'Error', message: 'boom', frames: framesOf(calls), ...rest });
const groupOf = (calls, rest) => fingerprintOfPath([errorAt(calls, rest)]);

test('an error that has nothing new to go by keeps the group that release 0.1 gave it', () => {
  for (const error of [
    errorAt(['load (/srv/shop/src/db/users.js:4:9)', '/srv/shop/src/main.js:1:1'], { code: 'E_DB' }),
    errorAt('load (/srv/a.js:4:9)', { message: 'no user alice' }),
    errorAt([], { message: 'user 42 not found' }),
  ]) {
    expect(fingerprintOfPath([error])).toBe(foreignFingerprint(error));
  }
});

test('hashes of eight base64url characters do not split a group, in V8 or in Firefox', () => {
  const random = Array.from({ length: 1000 }, (_, seed) => createHash('md5').update(`${seed}`).digest('base64url'));
  const hashes = ['9co490ih', 'YktgxYyd', ...random.map((hash) => hash.slice(0, 8))];
  const inFirefox = (hash) => ({ stacktrace: `load@https://shop.example/assets/cart-${hash}.js:3:9` });
  expect(new Set(hashes.map((hash) => groupOf(`load (/app/dist/cart-${hash}.js:3:9)`))).size).toBe(1);
  expect(new Set(hashes.map((hash) => describeForeign(inFirefox(hash)).fingerprint)).size).toBe(1);
});

test.each([
  ['.next/server/chunks/812.js', '.next/server/chunks/4471.js'],
  ['chunks/[root-of-the-server]__a1b2c3d4._.js', 'chunks/[root-of-the-server]__0f9e8d7c._.js'],
  ['_nuxt/DxAb3_9z.js', '_nuxt/B7kq-Lm2.js'],
  ['js/main.8f3a2b1c.chunk.js', 'js/main.00c1d2e3.chunk.js'],
])('%s and %s are one file', (one, other) => {
  expect(groupOf(`load (/app/src/${one}:3:9)`)).toBe(groupOf(`load (/app/src/${other}:3:9)`));
});

test('words of eight letters in a file name are no hash', () => {
  const files = [
    'user-settings',
    'user-accounts',
    'user-webhooks',
    'user-checkout',
    'user-get-list',
    'user-add-item',
    'api-v1-users',
    'api-v2-users',
  ];
  expect(new Set(files.map((file) => groupOf(`load (/app/${file}.js:3:9)`))).size).toBe(files.length);
});

test('without source, inline handlers are told apart by the name at fault or by their first word', () => {
  const inHandler = (name, message) => groupOf('/app/a.js:4:9', { name, message });
  const reading = (key) => inHandler('TypeError', `Cannot read properties of undefined (reading '${key}')`);
  const groups = [reading('id'), reading('items'), inHandler('TypeError', 'cart.total is not a function')];
  groups.push(inHandler('Error', 'card declined'), inHandler('Error', 'no stock for alice'));
  expect(new Set(groups).size).toBe(5);
  expect(reading('user_17')).toBe(reading('user_18'));
  expect(inHandler('Error', 'no stock for bob')).toBe(groups[4]);
});

test('a message of any shape is read in linear time', () => {
  const messages = ["'", 'a', 'a.', "Unexpected token '", 'status ', "(evaluating '"].map((part) =>
    part.repeat(50_000),
  );
  expect(messages.map((message) => groupOf([], { message })).join('')).toMatch(/^[\da-f]{96}$/);
});
