import { context, createContextKey } from '@opentelemetry/api';
import type { CallerContext } from '../../internals/callbacks.ts';
import { currentNesting } from '../../record/dispatch/nesting.ts';
import { activeScope, runInScope } from '../../record/scope/scope.ts';

/** OpenTelemetry's exporters set this while they send. */
const SUPPRESSED_KEY = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

/** Whether a destination or `beforeSend` is running. What they log or send is not the app's work. */
export function isTelemetryRunning(): boolean {
  return currentNesting().depth > 0;
}

export function isTracingSuppressed(): boolean {
  return context.active().getValue(SUPPRESSED_KEY) === true;
}

/** Carries only our scope and the active span. The app's own `AsyncLocalStorage` behaves as it does without us. */
export const callerContext: CallerContext = {
  capture() {
    const scope = activeScope();
    const active = context.active();
    return (fn) => runInScope(scope, () => context.with(active, fn));
  },
  detach: (fn) => runInScope(undefined, fn),
};
