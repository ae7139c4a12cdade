import { httpStatusOf } from '../../errors/query/classify.ts';
import { get } from '../../errors/read/access.ts';
import { chainOf } from '../../errors/read/walk.ts';
import { hiddenField } from '../../runtime/hidden-field.ts';
import { shared } from '../../runtime/shared.ts';
import { recordFrom } from '../record.ts';
import { activeScope, type Scope } from '../scope/scope.ts';
import { type FailedResponse, responseAttributes } from './failure.ts';
import { replaces } from './replacement.ts';

// A framework shows us an error before the app's error handlers run. They may still recover, or answer with a 4xx. So
// the error is only noted at first, and the response decides whether it is recorded.

/** An error that a framework has passed to its error handlers. */
export interface FrameworkError {
  readonly value: unknown;
  /** The framework's name. */
  readonly mechanism: string;
  /** The response had begun, so its status says nothing about this error. */
  readonly isAfterHeaders: boolean;
  /** No handler of the app's took it, so the framework's default handler answers. */
  isUnhandled: boolean;
}

interface NotedError extends FrameworkError {
  state: 'pending' | 'recorded' | 'harmless';
  /** Decided when the error is first seen, because Koa later gives a status to each error that it answers. */
  readonly isReplacement: boolean;
}

export interface Outcome extends FailedResponse {
  /** The client closed the connection before the response was complete. */
  readonly clientLeft: boolean;
}

const MAX_PER_REQUEST = 16;
/** What reading from or writing to a client that has left fails with. */
const DISCONNECT = /^(?:ECONNRESET|ECONNABORTED|EPIPE|ERR_STREAM_\w+|ERR_HTTP2_\w+|HPE_\w+|ABORT_ERR|AbortError)$/;
const PROGRAMMING_ERRORS = new Set<unknown>(['TypeError', 'ReferenceError', 'RangeError']);

const byScope = shared('request.errors', () => hiddenField<NotedError[]>());

export function noteError(scope: Scope, error: FrameworkError): void {
  const noted = notedIn(scope);
  const earlier = findNoted(scope, error.value);
  if (earlier) earlier.isUnhandled ||= error.isUnhandled;
  if (earlier || noted.length >= MAX_PER_REQUEST) return;
  const isReplacement = noted.some(({ value }) => replaces(error.value, value));
  byScope().set(scope, [...noted, { ...error, state: 'pending', isReplacement }]);
}

export function hasNotedErrors(scope: Scope): boolean {
  return notedIn(scope).length > 0;
}

/** Whether the response has yet to decide about this error. */
export function isPending(scope: Scope, value: unknown): boolean {
  return findNoted(scope, value)?.state === 'pending';
}

/** Whether this value was recorded as the failure of the request. Unlike `eventIdOf`, this also knows a thrown string. */
export function isRecordedFailure(scope: Scope, value: unknown): boolean {
  return findNoted(scope, value)?.state === 'recorded';
}

/** Whether none of the app's handlers took this error. A log line of it then comes from the framework, not the app. */
export function isLeftToFramework(scope: Scope, value: unknown): boolean {
  return findNoted(scope, value)?.isUnhandled === true;
}

/** An error handler has gone on to the next route, so the errors so far did not end the request. */
export function noteRecovery(scope: Scope): void {
  byScope().set(scope, []);
}

/** `handleErrors` has recorded `value` and answers with `status`, so the response must not record it again. */
export function noteAnswered(value: unknown, status: number): void {
  const scope = activeScope();
  for (const noted of scope ? notedIn(scope) : []) {
    if (status >= 500 || Object.is(noted.value, value)) noted.state = 'recorded';
  }
}

/** Records the pending errors that made the request fail, and lets go of the others. */
export function settleErrors(scope: Scope, outcome: Outcome): void {
  const pending = notedIn(scope).filter(({ state }) => state === 'pending');
  for (const noted of pending) noted.state = isFailure(noted, outcome) ? 'recorded' : 'harmless';
  for (const { value, mechanism } of distinctBugs(pending.filter(({ state }) => state === 'recorded'))) {
    recordFrom(mechanism, value, { attributes: responseAttributes(outcome), handled: false });
  }
}

function isFailure({ value, isAfterHeaders }: NotedError, { status, clientLeft }: Outcome): boolean {
  if (clientLeft && isDisconnect(value)) return false;
  return (isAfterHeaders || status === undefined ? httpStatusOf(value) : status) >= 500;
}

function isDisconnect(value: unknown): boolean {
  const code = get(value, 'code');
  return DISCONNECT.test(String(typeof code === 'string' ? code : get(value, 'name')));
}

/**
 * We keep the original and not its replacement, unless the replacement has the original as its cause. Any other later
 * error is a failure of its own: a bug in the error handler, or what went wrong after the app had recovered.
 */
function distinctBugs(errors: readonly NotedError[]): NotedError[] {
  const original = errors.find(({ value }) => httpStatusOf(value) >= 500) ?? errors[0];
  if (!original) return [];
  const bugs = [original];
  for (const later of errors.slice(errors.indexOf(original) + 1)) {
    const causes = [...chainOf(later.value)].map(({ value }) => value);
    const wrapped = bugs.findIndex(({ value }) => causes.includes(value));
    if (wrapped >= 0) bugs[wrapped] = later;
    else if (!later.isReplacement || PROGRAMMING_ERRORS.has(get(later.value, 'name'))) bugs.push(later);
  }
  return bugs;
}

function notedIn(scope: Scope): readonly NotedError[] {
  return byScope().get(scope) ?? [];
}

function findNoted(scope: Scope, value: unknown): NotedError | undefined {
  return notedIn(scope).find((noted) => Object.is(noted.value, value));
}
