/** Roughly what an entry costs before its content, so that remembered misses are bounded too. */
const ENTRY_WEIGHT = 16_384;

/**
 * Remembers what `load` returned, misses included. Once the weights (about a byte each) pass `budget`, the entries
 * that were used longest ago go; the newest always stays.
 */
export function cached<T>(
  budget: number,
  load: (key: string) => T | undefined,
  weigh: (value: T) => number,
): (key: string) => T | undefined {
  const entries = new Map<string, { value: T | undefined; weight: number }>();
  let total = 0;
  return (key) => {
    let entry = entries.get(key);
    if (entry) {
      entries.delete(key);
    } else {
      const value = load(key);
      entry = { value, weight: ENTRY_WEIGHT + key.length + (value === undefined ? 0 : weigh(value)) };
      total += entry.weight;
      for (const [oldKey, old] of entries) {
        if (total <= budget) break;
        entries.delete(oldKey);
        total -= old.weight;
      }
    }
    entries.set(key, entry);
    return entry.value;
  };
}
