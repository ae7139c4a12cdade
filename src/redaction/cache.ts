import { type Redaction, redaction } from './settings.ts';

/** Remembers up to `size` results that depend on the redaction rules, and forgets them when those change. */
export function redactedCache<T>(size: number): (key: string, make: (key: string) => T) => T {
  const entries = new Map<string, T>();
  let madeUnder: Redaction | undefined;
  return (key, make) => {
    const { rules } = redaction();
    if (rules !== madeUnder) entries.clear();
    madeUnder = rules;
    let value = entries.get(key);
    if (value === undefined) {
      // A key may be a slice that keeps a huge string alive. Its clone does not.
      const own = structuredClone(key);
      value = make(own);
      if (entries.size >= size) entries.delete(entries.keys().next().value as string);
      entries.set(own, value);
    }
    return value;
  };
}
