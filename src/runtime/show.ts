const MAX_LENGTH = 200;

/** A short text for any value, without ever throwing. Strings come back as they are. */
export function show(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value !== 'object' && typeof value !== 'function') return String(value);
  try {
    if (typeof value === 'function') return `[Function ${value.name || 'anonymous'}]`;
    // The errors of another realm, as Node's own are under Jest, fail `instanceof`.
    const isError = value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
    if (isError || value instanceof URL || value instanceof RegExp) return String(value);
    if (value instanceof Date) return value.toISOString();
    // Each part takes a character at least, so those past the limit are never seen. A vast value must not be walked.
    let left = MAX_LENGTH;
    const json = JSON.stringify(value, (_key, part) => {
      if (left-- < 0) return undefined;
      if (Array.isArray(part)) return part.slice(0, MAX_LENGTH);
      return typeof part === 'bigint' ? String(part) : part;
    });
    return json.length > MAX_LENGTH ? `${json.slice(0, MAX_LENGTH)}…` : json;
  } catch {
    return '[object]';
  }
}

/** The error for a wrong argument or option: what it must be, and what it was. */
export function invalid(what: string, expected: string, value: unknown): TypeError {
  const got = typeof value === 'string' ? JSON.stringify(value) : show(value);
  return new TypeError(`faultline: ${what} must be ${expected}, but it is ${got}.`);
}

/** Throws for a misspelt option, which would otherwise be ignored in silence. */
export function checkOptions(what: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) throw invalid(`the options of ${what}`, 'an object', options);
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw new TypeError(`faultline: ${what} has no option "${unknown}". It takes ${known.join(', ')}.`);
}
