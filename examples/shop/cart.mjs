import { addBreadcrumb } from 'faultline';
import { findProduct } from './catalog.mjs';

/** What the customer left in the cart at the last visit. A guest starts with an empty one. */
export function cartOf(customer) {
  const saved = customer?.savedCart ?? {};
  // A breadcrumb costs little, and is only sent if this request goes on to fail.
  addBreadcrumb({ category: 'cart', message: 'restored the saved cart', data: saved });
  return new Map(Object.entries(saved));
}

export function addToCart(cart, items) {
  for (const [sku, quantity] of Object.entries(items)) {
    findProduct(sku);
    cart.set(sku, cart.has(sku) ? cart.get(sku) + quantity : quantity);
    addBreadcrumb({ category: 'cart', message: 'added to the cart', data: { sku, quantity } });
  }
}
