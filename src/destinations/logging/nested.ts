import { isError } from '../../errors/read/access.ts';

const MAX_DEPTH = 32;

/**
 * Replaces each error in plain objects and arrays, copying only what lies on the way to one. A reference back to an
 * enclosing object is replaced too, because it would lead to the raw errors again.
 */
export function replaceErrors(root: unknown, replace: (error: Error) => unknown): unknown {
  const seen = new Map<object, unknown>();
  const visit = (value: unknown, depth: number): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if (seen.has(value)) return seen.get(value);
    seen.set(value, '[Circular]');
    const result = isError(value) ? replace(value) : visitMembers(value, depth);
    seen.set(value, result);
    return result;
  };
  const visitMembers = (value: object, depth: number): unknown => {
    let copy: Record<string, unknown> | undefined;
    try {
      if (depth >= MAX_DEPTH || !(Array.isArray(value) || isPlain(value))) return value;
      for (const [key, member] of Object.entries(value)) {
        const replaced = visit(member, depth + 1);
        if (Object.is(replaced, member)) continue;
        copy ??= (Array.isArray(value) ? [...value] : { ...value }) as Record<string, unknown>;
        copy[key] = replaced;
      }
    } catch {
      // A getter threw. The rest of the object goes to the logger unchanged.
    }
    return copy ?? value;
  };
  return visit(root, 0);
}

function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
