import { AsyncValue } from '../../runtime/async-value.ts';
import { shared } from '../../runtime/shared.ts';
import type { BreadcrumbBuffer } from './breadcrumb-buffer.ts';

/** A request as it came in. Nothing here is redacted yet. */
export interface IncomingRequest {
  readonly method: string;
  /** The path and the query. */
  readonly url: string;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** The pattern that a router has matched so far, such as `/users/:id`. */
  route(): string | undefined;
  /** Whether a framework's hook has seen this error, and will decide about it when the response ends. */
  holdsError?(error: unknown, logger: string): boolean;
}

/** What belongs to one request, to one job (an outermost `withSpan`), or to the process. Nothing here is redacted yet. */
export class Scope {
  readonly request: IncomingRequest | undefined;
  /** Whether an error has been recorded in this scope, even one that was then suppressed. */
  hasError = false;
  /** Whether this is a job that has returned. Its timers and listeners may still run. */
  hasEnded = false;
  /** `null` after `setUser(null)`. */
  user: object | null | undefined;
  attributes: Map<string, unknown> | undefined;
  breadcrumbs: BreadcrumbBuffer | undefined;

  constructor(request: IncomingRequest | undefined) {
    this.request = request;
  }

  static {
    // Node 20 keeps the active scope on each promise and timer, so an app that prints one would print the raw request.
    const inspect = { value: () => '[faultline scope]' };
    Object.defineProperty(Scope.prototype, Symbol.for('nodejs.util.inspect.custom'), inspect);
  }
}

const state = shared('scope', () => ({ active: new AsyncValue<Scope | undefined>(), process: createScope() }));

/** A scope starts empty, whatever is active when it is made. */
export function createScope(request?: IncomingRequest): Scope {
  return new Scope(request);
}

/** With `undefined`, `fn` runs outside every request and job. */
export function runInScope<T>(scope: Scope | undefined, fn: () => T): T {
  return state().active.run(scope, fn);
}

/** Makes the scope active, and returns the one that was. The caller must enter that one again before it returns. */
export function enterScope(scope: Scope | undefined): Scope | undefined {
  return state().active.enter(scope);
}

/** The scope of the running request or job, if there is one. */
export function activeScope(): Scope | undefined {
  return state().active.current();
}

export function processScope(): Scope {
  return state().process;
}

/** The active scope, or else that of the process. */
export function currentScope(): Scope {
  return activeScope() ?? processScope();
}
