import type { Span, SpanOptions } from '@opentelemetry/api';
import { isThenable } from '../errors/handling/settle.ts';
import { inertSpan, NO_TRACE } from '../internals/otel/context.ts';
import { activeSpan, tracer } from '../internals/otel/providers.ts';
import { invalid } from '../runtime/show.ts';
import { Reporter, recordedCount } from './dedupe.ts';
import { recordSafely } from './occurrence.ts';
import { STATUS_ERROR } from './otel/span.ts';
import { settings } from './settings.ts';

const NO_OPTIONS: SpanOptions = {};

/**
 * Runs `fn` in a new active span, which ends when `fn` has returned or its promise has settled. An error is recorded,
 * fails the span, and is thrown on unchanged. On its way through nested spans it stays one occurrence.
 *
 * @example
 * const user = await withSpan('load user', { attributes: { id } }, () => db.users.get(id));
 */
export function withSpan<T>(name: string, fn: (span: Span) => T): Returned<T>;
export function withSpan<T>(name: string, options: SpanOptions, fn: (span: Span) => T): Returned<T>;
export function withSpan(name: string, second: SpanOptions | Work, third?: Work): unknown {
  const fn = typeof second === 'function' ? second : (third as Work);
  if (typeof fn !== 'function') throw invalid('the last argument of withSpan', 'a function', fn);
  const since = recordedCount();
  const run = (span: Span) => {
    let result: unknown;
    try {
      result = fn(span);
    } catch (error) {
      fail(error, span, since);
    }
    if (!isThenable(result)) {
      end(span);
      return result;
    }
    return Promise.resolve(result).then(
      (value) => {
        end(span);
        return value;
      },
      (error) => fail(error, span, since),
    );
  };
  const registered = tracer();
  if (!registered) return run(inertSpan(activeSpan()?.spanContext() ?? NO_TRACE));
  return registered.startActiveSpan(name, typeof second === 'function' ? NO_OPTIONS : second, run);
}

type Work = (span: Span) => unknown;
/** A query builder or other thenable is run inside the span, and comes back as a plain promise. */
type Returned<T> = T extends PromiseLike<infer Value> ? Promise<Value> : T;

function fail(error: unknown, span: Span, since: number): never {
  recordSafely(error, { span }, { mechanism: 'generic', reporter: Reporter.span, caller: fail, since });
  if (!settings().enabled && span.isRecording()) span.setStatus({ code: STATUS_ERROR });
  end(span);
  throw error;
}

/** `fn` may have ended it, and the SDK complains about a second time. */
function end(span: Span): void {
  if (span.isRecording()) span.end();
}
