import { defineError } from 'faultline';

// An error is defined once. Each placeholder in its message becomes a required attribute that can be searched for.
const ProductNotFound = defineError('product.not_found', {
  type: 'not_found',
  message: 'product {sku} not found',
  httpStatus: 404,
});

const products = new Map([
  ['kettle', { sku: 'kettle', name: 'Stovetop kettle', cents: 4200 }],
  ['teapot', { sku: 'teapot', name: 'Stoneware teapot', cents: 2900 }],
]);

export function findProduct(sku) {
  const product = products.get(sku);
  if (!product) throw new ProductNotFound({ sku });
  return product;
}

// The second text was cut off when it was imported.
const reviews = { kettle: '[{"stars":5,"text":"It whistles."}]', teapot: '[{"stars":4,"text":"Pours we' };

export function reviewsOf(sku) {
  return JSON.parse(reviews[findProduct(sku).sku]);
}
