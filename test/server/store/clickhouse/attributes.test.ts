import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textMapOf, typedAttributes } from '../../../../src/server/store/clickhouse/attributes.ts';

test('gives numbers, booleans and lists their types back', () => {
  const attributes = { whole: 42, part: -0.5, flag: false, names: ['a', 'b'], none: [], text: 'plain' };
  expect(typedAttributes(textMapOf(attributes))).toEqual(attributes);
});

test('flattens a map to dotted keys, and leaves a mixed list as text', () => {
  const map = { err: '{"code":7,"inner":{"empty":null,"mixed":[1,"a"]}}' };
  expect(typedAttributes(map)).toEqual({ 'err.code': 7, 'err.inner.mixed': '[1,"a"]' });
});

test('leaves as text whatever a number would change, and the fields of an exception', () => {
  const map = {
    zip: '00123',
    version: '1.50',
    long: '9007199254740993',
    'exception.message': '{"status":500}',
    'faultline.fingerprint': '12345',
    'faultline.attr.body': '{"a":1}',
  };
  expect(typedAttributes(map)).toEqual(map);
});

test('never changes how a value reads, unless it is a map', () => {
  const texts = fc.oneof(fc.string(), fc.json()).filter((text) => !text.startsWith('{"'));
  fc.assert(
    fc.property(texts, (value) => {
      expect(textMapOf(typedAttributes({ value }))).toEqual({ value });
    }),
    { seed: 1 },
  );
});
