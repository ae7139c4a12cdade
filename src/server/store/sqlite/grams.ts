/** A gram is a run of four characters. Both indexes of text know a gram only by its slot, which is a hash. */
export const GRAM_LENGTH = 4;
export const SLOTS = 32_000;

/** Stored bits depend on this, so it must never change. */
export function slotAt(text: string, at: number): number {
  const front = text.charCodeAt(at) | (text.charCodeAt(at + 1) << 16);
  const back = text.charCodeAt(at + 2) | (text.charCodeAt(at + 3) << 16);
  const mixed = Math.imul(front, 0x9e3779b1) + Math.imul(back ^ (back >>> 13), 0x85ebca6b);
  return (Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 2) % SLOTS;
}
