import { defineError, withSpan, wrap } from 'faultline';
import { findProduct } from './catalog.mjs';
import { charge } from './payments.mjs';

const InvalidOrder = defineError('order.invalid', {
  type: 'validation',
  message: '{field} {problem}',
  httpStatus: 400,
});

export async function placeOrder(text, tenant) {
  const order = await withSpan('validate order', () => parseOrder(text));
  const cents = findProduct(order.sku).cents * order.quantity;
  return withSpan('charge card', async () => {
    try {
      return await charge(cents);
    } catch (error) {
      // Wrapping adds context and keeps the id, type and status. The card number is redacted before it leaves.
      throw wrap(error, 'placing order', { tenant, sku: order.sku, card: order.card });
    }
  });
}

function parseOrder(text) {
  let order;
  try {
    order = JSON.parse(text);
  } catch (cause) {
    throw new InvalidOrder({ field: 'body', problem: 'is not JSON' }, { cause });
  }
  if (typeof order?.sku !== 'string') throw new InvalidOrder({ field: 'sku', problem: 'is missing' });
  if (!Number.isInteger(order.quantity) || order.quantity < 1) {
    throw new InvalidOrder({ field: 'quantity', problem: 'must be a positive whole number' });
  }
  return order;
}
