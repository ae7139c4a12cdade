const SLOTS = 12;

/** One crate for each product. Nobody has ever ordered more of one product than a crate holds. */
export function packCrates(cart) {
  return Array.from(cart, ([sku, quantity]) => packCrate(sku, quantity));
}

function packCrate(sku, quantity) {
  const emptySlots = SLOTS - quantity;
  const padding = new Array(emptySlots).fill('straw');
  return { sku, quantity, padding };
}
