// What other libraries' errors say in their own ways.
import { categoryOf } from '../../wire/error-type.ts';
import { get, isArray, isError, ownField, UNREADABLE } from './access.ts';
import { LINEAGE } from './brands.ts';

interface Wrapper {
  readonly kind: string;
  readonly value: unknown;
  readonly name: string;
  readonly cause: unknown;
}

/**
 * Where libraries that are older than `cause` keep one. A field counts only if it holds an `Error`, and a field with
 * an everyday name only on the classes of its library.
 */
const CAUSE_FIELDS: readonly (readonly [key: string, classes?: RegExp])[] = [
  ['originalError'], // graphql, mssql, AWS SDK 2
  ['driverError'], // TypeORM
  ['nativeError'], // Objection.js
  ['innerError'], // Azure SDK
  ['oauthError'], // Passport
  ['lastError'], // AI SDK
  ['lastNodeError'], // ioredis
  ['original', /^Sequelize/],
  ['parent', /^Sequelize/],
  ['inner', /^(?:JsonWebToken|Unauthorized)Error$/],
];
/** Longer text is no class name and no code, and is not worth a search. */
const MAX_LABEL = 200;

/** A storm repeats one error, and the table is a dozen patterns. */
let last = { id: '', name: '', type: 'unknown' };

export function foreignType({ id, name, cause }: { id: string; name: string; cause: unknown }): string {
  const isRepeat = last.id === id && last.name === name;
  if (!isRepeat)
    last = { id, name, type: categoryOf(name.slice(-MAX_LABEL), id === name ? '' : id.slice(0, MAX_LABEL)) };
  const { type } = last;
  // Node's own functions report an expired `AbortSignal.timeout()` as an abort that has the timeout as its cause.
  return type === 'cancelled' && get(cause, 'name') === 'TimeoutError' ? 'timeout' : type;
}

export function foreignCause(value: unknown, name: string): unknown {
  const cause = get(value, name === 'SuppressedError' ? 'error' : 'cause', UNREADABLE);
  // VError has a `cause()` method, and keeps the error itself in this field.
  const isMethod = typeof cause === 'function' && !isArray(get(get(cause, 'prototype'), LINEAGE));
  return (isMethod ? get(value, 'jse_cause') : cause) ?? libraryCause(value, name);
}

/** Whether a foreign error keeps its cause in a field of its library's own, as graphql does in `originalError`. */
export function isLibraryWrapper({ kind, value, name, cause }: Wrapper): boolean {
  if (kind !== 'foreign' || cause === undefined) return false;
  return ownField(value, 'cause') !== cause && libraryCause(value, name) === cause;
}

function libraryCause(value: unknown, name: string): unknown {
  for (const [key, classes] of CAUSE_FIELDS) {
    const cause = ownField(value, key);
    if (cause !== undefined && cause !== value && isError(cause) && classes?.test(name) !== false) return cause;
  }
  return undefined;
}
