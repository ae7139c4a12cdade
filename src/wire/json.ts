/** A JSON object whose members have not been checked. */
export type Fields = Readonly<Record<string, unknown>>;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function listOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

/** The object that some JSON text or its bytes hold. Undefined if they are too long, are cut, or hold something else. */
export function objectIn(json: unknown, maxLength: number = Number.POSITIVE_INFINITY): Fields | undefined {
  if ((typeof json !== 'string' && !ArrayBuffer.isView(json)) || (json as string).length > maxLength) return undefined;
  const text = typeof json === 'string' ? json : new TextDecoder().decode(json as Uint8Array);
  try {
    // Most other text is told apart without the cost of an exception.
    return /^\s*\{/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}
