// What other libraries' errors say in their own ways.
import { categoryOf } from '../../wire/error-type.ts';
import { get, isArray, isError, UNREADABLE } from './access.ts';
import { LINEAGE } from './brands.ts';

interface Wrapper {
  readonly kind: string;
  readonly value: unknown;
  readonly name: string;
  readonly cause: unknown;
}

/** Where libraries that are older than `cause` keep one. A field counts only if it holds an `Error`. */
const CAUSE_FIELDS = [
  'originalError', // graphql, mssql, AWS SDK 2
  'original', // Sequelize
  'parent', // Sequelize
  'driverError', // TypeORM
  'nativeError', // Objection.js
  'inner', // jsonwebtoken, express-jwt
  'innerError', // Azure SDK
  'oauthError', // Passport
  'lastError', // AI SDK, ioredis
  'lastNodeError', // ioredis
  'reason', // Mongoose
];
/** Longer text is no class name and no code, and is not worth a search. */
const MAX_LABEL = 200;

export function foreignType({ id, name, cause }: { id: string; name: string; cause: unknown }): string {
  const type = categoryOf(name.slice(-MAX_LABEL), id === name ? '' : id.slice(0, MAX_LABEL));
  // Node's own functions report an expired `AbortSignal.timeout()` as an abort that has the timeout as its cause.
  return type === 'cancelled' && get(cause, 'name') === 'TimeoutError' ? 'timeout' : type;
}

export function foreignCause(value: unknown, name: string): unknown {
  return standardCause(value, name) ?? libraryCause(value);
}

/** Whether a foreign error keeps its cause in a field of its library's own, as graphql does in `originalError`. */
export function isLibraryWrapper({ kind, value, name, cause }: Wrapper): boolean {
  return kind === 'foreign' && cause !== undefined && standardCause(value, name) === undefined;
}

/** Whether this field of a foreign error only holds its cause, and so is no attribute. */
export function isCauseField({ value, cause }: Wrapper, key: string): boolean {
  return cause !== undefined && CAUSE_FIELDS.includes(key) && get(value, key) === cause;
}

function standardCause(value: unknown, name: string): unknown {
  const cause = get(value, name === 'SuppressedError' ? 'error' : 'cause', UNREADABLE);
  // VError has a `cause()` method, and keeps the error itself in this field.
  const isMethod = typeof cause === 'function' && !isArray(get(get(cause, 'prototype'), LINEAGE));
  return (isMethod ? get(value, 'jse_cause') : cause) ?? undefined;
}

function libraryCause(value: unknown): unknown {
  for (const key of CAUSE_FIELDS) {
    const cause = get(value, key);
    if (cause !== undefined && cause !== value && isError(cause)) return cause;
  }
  return undefined;
}
