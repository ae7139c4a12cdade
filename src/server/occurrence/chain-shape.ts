/**
 * The chains of one error differ only in their messages and attributes. The rest is their shape. It is most of the
 * text, so it is cut apart from the two and read once.
 */

/** Valid JSON in which a number stands for each message and each set of attributes, and the JSON of those. */
export interface SplitChain {
  readonly shape: string;
  readonly values: readonly string[];
}

// The closing marks are optional so that a match never fails once it has begun, which keeps the time linear.
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"?/.source;
const VALUE = new RegExp(`"message":(${STRING})|"attributes":(\\{[^"{}]*(?:${STRING}[^"{}]*)*\\}?)`, 'g');

/** V8 hashes a longer string by its length alone, so such strings make poor keys. */
export const MAX_SPLIT_LENGTH = 16_000;
const MAX_CACHED_SHAPES = 500;

export function splitChain(json: string): SplitChain {
  const values: string[] = [];
  const shape = json.replace(VALUE, (_match, message?: string, attributes?: string) => {
    const index = values.push((message ?? attributes) as string) - 1;
    return message ? `"message":${index}` : `"attributes":${index}`;
  });
  return { shape, values };
}

/** Remembers what `read` gives for each shape. When it is full it starts anew, and the busy shapes soon return. */
export function cacheByShape<Result>(read: (chain: SplitChain) => Result): (chain: SplitChain) => Result {
  const results = new Map<string, { result: Result }>();
  return (chain) => {
    let known = results.get(chain.shape);
    if (!known) {
      if (results.size >= MAX_CACHED_SHAPES) results.clear();
      known = { result: read(chain) };
      results.set(chain.shape, known);
    }
    return known.result;
  };
}
