// The body of a request holds whatever a user typed, under names that no rule knows. So none is exported.
import { type Entry, isAllowedKey } from './keys.ts';

/** Where HTTP clients (axios, got, ky, Octokit, the AWS SDK) keep the body among the options of a request. */
const BODY_KEYS = new Set(['body', 'data', 'json', 'form', 'formData', 'payload']);
const REQUEST_KEYS = ['url', 'uri', 'headers'];
const RESPONSE_KEYS = ['status', 'statusCode'];
/** The part of the input that `JSON.parse` repeats in its message. */
const QUOTED_INPUT = /^(?:Unexpected token '.{1,2}', )?(?:\.\.\.)?(".{1,64}")(?:\.\.\.)? is not valid JSON$/s;

/** Whether one of an object's fields is the body of a request. The body of a response stays: it says what went wrong. */
export function isRequestBody([key, value]: Entry, entries: readonly Entry[]): boolean {
  if ((key !== 'rawBody' && !BODY_KEYS.has(key)) || !value || value === true || isAllowedKey(key)) return false;
  const has = (name: string) => entries.some(([other]) => other === name);
  // Stripe's error for a webhook with a wrong signature has these two fields.
  if (key === 'rawBody' || (key === 'payload' && has('header'))) return true;
  return has('method') && REQUEST_KEYS.some(has) && !RESPONSE_KEYS.some(has);
}

/** Whether a body parser made this error, so that its field `body` is the input that the parser refused. */
export function isParserError(name: string, type: unknown): boolean {
  const isParser = name === 'SyntaxError' || (typeof type === 'string' && type.startsWith('entity.'));
  return isParser && !isAllowedKey('body');
}

/** Empty if the message quotes no input. */
export function quotedInput(message: string): string {
  return QUOTED_INPUT.exec(message)?.[1] ?? '';
}
