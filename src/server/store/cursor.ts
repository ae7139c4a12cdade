import type { Position } from './store.ts';

export function encodeCursor({ value, key }: Position): string {
  return Buffer.from(JSON.stringify([value, key])).toString('base64url');
}

/** Undefined for text that `encodeCursor` did not make. */
export function decodeCursor(cursor: string): Position | undefined {
  try {
    const [value, key] = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    return Number.isFinite(value) && typeof key === 'string' ? { value, key } : undefined;
  } catch {
    return undefined;
  }
}
