import type { Span } from '@opentelemetry/api';
import type { Causes } from '../errors/read/walk.ts';
import type { Callee } from '../errors/stacks/capture.ts';
import type { Nesting } from './dispatch/nesting.ts';
import type { ReportOptions } from './options.ts';
import type { SpanIds } from './otel/span.ts';
import type { Scope } from './scope/scope.ts';

/** Who reports an error. */
export interface Source {
  readonly mechanism: string;
  /** One of `Reporter`. */
  readonly reporter: number;
  /** A synthetic stack starts at the call of this function. */
  readonly caller: Callee;
  /** For `withSpan`: the `recordedCount()` when it began. */
  readonly since?: number;
}

/** One call that reports an error. Several reports may tell of one occurrence. */
export interface Report {
  readonly causes: Causes;
  /** The value by which a later report of the same occurrence is recognised. */
  readonly subject: unknown;
  readonly options: ReportOptions;
  readonly source: Source;
  readonly span: Span | undefined;
  readonly ids: SpanIds | undefined;
  /** The request or job in which it is made. */
  readonly scope: Scope | undefined;
  /** Where the call came from, if a destination, hook or getter made it. */
  readonly outer: Nesting;
}
