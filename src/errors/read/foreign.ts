// What other libraries' errors say in their own ways.
import { get, isArray, UNREADABLE } from './access.ts';
import { LINEAGE } from './brands.ts';

/** The types of foreign errors, by code or class name. */
const KNOWN_TYPES = new Map([
  ['ENOENT', 'not_found'],
  ['TimeoutError', 'timeout'],
  ['ETIMEDOUT', 'timeout'],
  ['UND_ERR_CONNECT_TIMEOUT', 'timeout'],
  ['UND_ERR_HEADERS_TIMEOUT', 'timeout'],
  ['UND_ERR_BODY_TIMEOUT', 'timeout'],
  ['AbortError', 'cancelled'],
  ['ABORT_ERR', 'cancelled'],
  ['ERR_CANCELED', 'cancelled'],
]);

export function foreignType({ id, name, cause }: { id: string; name: string; cause: unknown }): string | undefined {
  const type = KNOWN_TYPES.get(id) ?? KNOWN_TYPES.get(name);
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
