import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readChain } from '../../../src/server/occurrence/chain.ts';
import { MAX_SPLIT_LENGTH } from '../../../src/server/occurrence/chain-shape.ts';

const marks = ['"', '\\', '{', '}', '\n', 'é', '"message":"', '"attributes":{', 'x'];
const text = fc.array(fc.constantFrom(...marks), { maxLength: 4 }).map((parts) => parts.join(''));
const key = fc.constantFrom('message', 'attributes', 'a"message', 'id');
const fields = fc.dictionary(key, fc.oneof(text, fc.nat(2), fc.array(text), fc.dictionary(key, text)), { maxKeys: 2 });
const frame = fc.record({ function: fc.constantFrom('f', '"message":"'), vars: fields }, { requiredKeys: [] });
const entry = fc.record(
  { message: text, frames: fc.array(frame, { maxLength: 1 }), attributes: fields },
  { requiredKeys: [] },
);

test('a chain that is read by its shape equals the same chain read whole, also when it is cut or spaced', () => {
  const errors = fc.array(entry, { minLength: 1, maxLength: 3 });
  const property = fc.property(
    errors,
    fc.constantFrom(0, 0, 0, 1),
    fc.constantFrom(0, 0, 0, 9),
    (list, indent, cut) => {
      const whole = JSON.stringify({ version: 1, errors: list }, null, indent);
      const json = whole.slice(0, whole.length - cut);
      expect(readChain(json)).toEqual(readChain(json + ' '.repeat(MAX_SPLIT_LENGTH)));
    },
  );
  fc.assert(property, { seed: 18, numRuns: 2000 });
});

test('chains of one shape share their frames, and keep their own messages and attributes', () => {
  const [one, other] = [1, 2].map((n) => {
    const errors = [{ message: `order ${n}`, frames: [{ function: 'save' }], attributes: { n } }];
    return readChain(JSON.stringify({ version: 1, errors }))[0];
  });
  expect(one.frames).toBe(other.frames);
  expect([one, other]).toMatchObject([1, 2].map((n) => ({ message: `order ${n}`, attributes: { n } })));
});
