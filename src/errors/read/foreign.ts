// What other libraries' errors say in their own ways.
import { categoryOf } from '../../wire/error-type.ts';
import { get, isArray, UNREADABLE } from './access.ts';
import { LINEAGE } from './brands.ts';

/** Longer text is no class name and no code, and is not worth a search. */
const MAX_LABEL = 200;

export function foreignType({ id, name, cause }: { id: string; name: string; cause: unknown }): string {
  const type = categoryOf(name.slice(-MAX_LABEL), id === name ? '' : id.slice(0, MAX_LABEL));
  // Node's own functions report an expired `AbortSignal.timeout()` as an abort that has the timeout as its cause.
  return type === 'cancelled' && get(cause, 'name') === 'TimeoutError' ? 'timeout' : type;
}

export function foreignCause(value: unknown, name: string): unknown {
  const cause = get(value, name === 'SuppressedError' ? 'error' : 'cause', UNREADABLE);
  // VError has a `cause()` method, and keeps the error itself in this field.
  return (
    (typeof cause === 'function' && !isArray(get(get(cause, 'prototype'), LINEAGE))
      ? get(value, 'jse_cause')
      : cause) ?? undefined
  );
}
