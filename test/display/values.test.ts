import { expect, test } from 'vitest';
import { shortPath } from '../../src/display/values.ts';

test.each([
  ['/home/ada/work/shop/src/cart.js', '…/shop/src/cart.js'],
  ['/srv/shop/node_modules/.pnpm/pg@8/node_modules/pg/lib/crypto/sasl.js', '…/node_modules/pg/lib/crypto/sasl.js'],
  ['C:\\Users\\ada\\shop\\src\\cart.js', '…\\shop\\src\\cart.js'],
])('%s is shown as %s', (file, short) => {
  expect(shortPath(file)).toBe(short);
});

test.each(['/app/src/cart/total.js', 'packages/shop/src/cart/total.js', 'https://shop.test/a/b/c/app.js'])(
  '%s is shown whole',
  (file) => {
    expect(shortPath(file)).toBe(file);
  },
);
