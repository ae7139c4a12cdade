import type { Span, SpanOptions } from '@opentelemetry/api';
import { isThenable } from '../errors/handling/settle.ts';
import { inertSpan, NO_TRACE } from '../internals/otel/context.ts';
import { activeSpan, tracer } from '../internals/otel/providers.ts';
import { invalid } from '../runtime/show.ts';
import { Reporter, recordedCount } from './dedupe.ts';
import { recordSafely } from './occurrence.ts';
import { STATUS_ERROR } from './otel/span.ts';
import { cancelCompaction } from './scope/compaction.ts';
import { activeScope, createScope, runInScope, type Scope } from './scope/scope.ts';
import { settings } from './settings.ts';

const NO_OPTIONS: SpanOptions = {};

/**
 * Runs `fn` in a new active span, which ends when `fn` has returned or its promise has settled. An error is recorded,
 * fails the span, and is thrown on unchanged. On its way through nested spans it stays one occurrence.
 *
 * Outside a request, the outermost call is a job, with its own user, attributes and breadcrumbs. `{ root: true }` starts
 * a new job anywhere.
 *
 * @example
 * const user = await withSpan('load user', { attributes: { id } }, () => db.users.get(id));
 */
export function withSpan<T>(name: string, fn: (span: Span) => T): Returned<T>;
export function withSpan<T>(name: string, options: SpanOptions, fn: (span: Span) => T): Returned<T>;
export function withSpan(name: string, second: SpanOptions | Work, third?: Work): unknown {
  const fn = typeof second === 'function' ? second : (third as Work);
  if (typeof fn !== 'function') throw invalid('the last argument of withSpan', 'a function', fn);
  const options = typeof second === 'function' ? NO_OPTIONS : second;
  const outer = activeScope();
  // A consumer that was started in one job calls back for each message long after that job has ended.
  if (outer && !outer.hasEnded && !options?.root) return runInSpan(name, options, fn, undefined);
  const job = createScope();
  return runInScope(job, () => runInSpan(name, options, fn, job));
}

function runInSpan(name: string, options: SpanOptions, fn: Work, job: Scope | undefined): unknown {
  const since = recordedCount();
  const run = (span: Span) => {
    let result: unknown;
    try {
      result = fn(span);
    } catch (error) {
      fail(error, span, since, job);
    }
    if (!isThenable(result)) {
      end(span, job);
      return result;
    }
    return Promise.resolve(result).then(
      (value) => {
        end(span, job);
        return value;
      },
      (error) => fail(error, span, since, job),
    );
  };
  const registered = tracer();
  if (!registered) return run(inertSpan(activeSpan()?.spanContext() ?? NO_TRACE));
  return registered.startActiveSpan(name, options, run);
}

type Work = (span: Span) => unknown;
/** A query builder or other thenable is run inside the span, and comes back as a plain promise. */
type Returned<T> = T extends PromiseLike<infer Value> ? Promise<Value> : T;

function fail(error: unknown, span: Span, since: number, job: Scope | undefined): never {
  recordSafely(error, { span }, { mechanism: 'generic', reporter: Reporter.span, caller: fail, since });
  if (!settings().enabled && span.isRecording()) span.setStatus({ code: STATUS_ERROR });
  end(span, job);
  throw error;
}

function end(span: Span, job: Scope | undefined): void {
  if (job) job.hasEnded = true;
  if (job?.breadcrumbs) cancelCompaction(job);
  // `fn` may have ended the span, and the SDK complains about a second time.
  if (span.isRecording()) span.end();
}
