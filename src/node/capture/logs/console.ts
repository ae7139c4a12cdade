import { format, inspect, stripVTControlCharacters } from 'node:util';
import { isObject } from '../../../errors/read/access.ts';
import type { ConsoleMethod } from '../../../internals/console.ts';
import type { ContextNormalizer } from '../../../record/scope/breadcrumb-buffer.ts';
import { storeBreadcrumb } from '../../../record/scope/breadcrumbs.ts';
import { currentScope } from '../../../record/scope/scope.ts';
import { isSecret } from '../../../redaction/keys.ts';
import { isReason } from '../../../redaction/prose.ts';
import { REDACTED } from '../../../redaction/settings.ts';
import { findErrors, isOwnWarning, recordLoggedError } from './logged-errors.ts';

const MAX_ARGUMENTS = 16;
/** Longer than any message that is exported, so that the cut which counts is the one that knows about secrets. */
const MAX_TEXT = 4096;
const LABEL = /^[\w.-]{2,64}(?: [Kk]ey)?$/;

export function onConsoleCall(method: ConsoleMethod, args: readonly unknown[], recordsErrors: boolean): void {
  if (args.length === 0 || isOwnWarning(args[0])) return;
  // Another subscriber of Node's channel may change the list.
  const values = args.slice(0, MAX_ARGUMENTS);
  storeBreadcrumb(currentScope(), {
    time: Date.now(),
    category: 'console',
    level: method === 'log' ? 'info' : method,
    holdsValues: true,
    format: (normalize) => ({
      message: stripVTControlCharacters(
        format(...values.map(hideLabelled).map((value) => printable(value, normalize))),
      ),
    }),
  });
  if (method !== 'error' || !recordsErrors) return;
  for (const error of findErrors(values)) recordLoggedError('console', error, 'error');
}

/** Takes `console.log('password', value)` as the rules for text take "password: value". */
function hideLabelled(value: unknown, index: number, values: readonly unknown[]): unknown {
  const label = values[index - 1];
  if (typeof label !== 'string' || !LABEL.test(label) || isObject(value) || !isSecret(label, value)) return value;
  return isReason('', label, String(value).slice(0, MAX_TEXT)) ? value : REDACTED;
}

/** An object is printed as its redacted fields, because the rules for text miss secrets that a key gives away. */
function printable(value: unknown, normalize: ContextNormalizer): unknown {
  if (typeof value === 'string') return value.slice(0, MAX_TEXT);
  if (!isObject(value)) return value;
  // A date or an error becomes one text. Anything else becomes fields under the key that it is given here.
  const { value: whole, ...nested } = normalize.fields({ value });
  const data =
    whole ?? Object.fromEntries(Object.entries(nested).map(([key, field]) => [key.replace(/^value\./, ''), field]));
  const text = typeof data === 'string' ? data : JSON.stringify(data);
  return { [inspect.custom]: () => text, toString: () => text, toJSON: () => data };
}
