import { get } from '../../errors/read/access.ts';
import type { BreadcrumbContent, RawBreadcrumb } from '../../record/scope/breadcrumb-buffer.ts';
import { storeBreadcrumb } from '../../record/scope/breadcrumbs.ts';
import { currentScope } from '../../record/scope/scope.ts';
import type { Severity } from '../../wire/attributes.ts';
import { isTelemetryRunning } from './caller.ts';

/** The breadcrumb of a call to another service. It is stored when the call starts, so that one which hangs shows too. */
export class CallBreadcrumb implements RawBreadcrumb {
  readonly time: number = Date.now();
  readonly category: string;
  level: Severity = 'info';
  durationMs: number | undefined;
  readonly #startedAt = performance.now();
  readonly #describe: () => { message: string; data: object };
  #errorType: string | undefined;

  constructor(category: 'http' | 'query', describe: () => { message: string; data: object }) {
    this.category = category;
    this.#describe = describe;
    if (!isTelemetryRunning()) storeBreadcrumb(currentScope(), this);
  }

  /** Returns how many milliseconds the call took. */
  end(errorType: string | undefined): number {
    this.#errorType = errorType;
    if (errorType !== undefined) this.level = 'error';
    this.durationMs = performance.now() - this.#startedAt;
    return this.durationMs;
  }

  format(): BreadcrumbContent {
    const { message, data } = this.#describe();
    if (this.durationMs === undefined) return { message, data: { ...data, pending: true } };
    return { message, data: { ...data, error: this.#errorType, duration_ms: Math.round(this.durationMs * 10) / 10 } };
  }
}

/** The `error.type` of a failed call. The message is left out, because it may quote the values of the call. */
export function errorTypeOf(error: unknown): string {
  const names = [get(error, 'code'), get(error, 'name'), get(get(error, 'constructor'), 'name')];
  const isLabel = (name: unknown) => typeof name === 'string' && name !== 'Error' && /^[\w.-]{1,64}$/.test(name);
  return (names.find(isLabel) as string | undefined) ?? 'Error';
}
