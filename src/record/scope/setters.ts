import type { Attributes } from '../../errors/create/fault.ts';
import { entriesOf, isObject } from '../../errors/read/access.ts';
import { warnOnce } from '../../runtime/warn.ts';
import { currentScope } from './scope.ts';

const MAX_ATTRIBUTES = 64;

/** Who a request or job is for. Further fields, such as `email` or `name`, are exported too. */
export interface User {
  readonly id?: string | number | bigint;
}

/**
 * Names the user of the current request, else of the outermost `withSpan`, else of the process. Every error that is
 * recorded there carries the user. `null` removes the user. It takes any value and never throws.
 *
 * @example
 * setUser({ id: session.userId, plan: 'pro' });
 */
export function setUser<Fields extends object>(user: (User & Fields) | null | undefined): void {
  const given: unknown = user;
  if (typeof given === 'string' || typeof given === 'number' || typeof given === 'bigint') {
    currentScope().user = { id: given };
    return;
  }
  currentScope().user = isObject(given) ? given : null;
  if (given && !isObject(given)) warnOfArgument('setUser', 'an object such as { id: 42 }, or null', given);
}

/**
 * Adds attributes to every error that is recorded in the current request, else in the outermost `withSpan`, else in the
 * process. An error's own attributes win, and `undefined` removes a key. It takes any value and never throws.
 *
 * @example
 * setAttributes({ tenant: 'acme', cart: { items: 3 } });
 */
export function setAttributes(attributes: Attributes): void {
  if (!isObject(attributes)) {
    warnOfArgument('setAttributes', 'an object', attributes);
    return;
  }
  const scope = currentScope();
  scope.attributes ??= new Map();
  for (const [key, value] of entriesOf(attributes, MAX_ATTRIBUTES + 1)) {
    if (value === undefined) scope.attributes.delete(key);
    else if (scope.attributes.size < MAX_ATTRIBUTES || scope.attributes.has(key)) scope.attributes.set(key, value);
    else warnOnce('setAttributes limit', `setAttributes() keeps ${MAX_ATTRIBUTES} keys. Further keys are ignored.`);
  }
}

/** Only the type is named, because the value may be personal data. */
function warnOfArgument(name: string, expected: string, value: unknown): void {
  const type = value === null ? 'null' : typeof value;
  warnOnce(name, `the argument of ${name}() must be ${expected}, but its type is ${type}. It is ignored.`);
}
