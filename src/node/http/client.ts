import { guarded } from '../../internals/guard.ts';
import { watchHttpClient } from '../../internals/http-client.ts';
import type { OnOutgoingRequest, OutgoingProgress, OutgoingRequest } from '../../internals/outgoing.ts';
import { watchUndici } from '../../internals/undici.ts';
import { undoAll } from '../../internals/undo.ts';
import { redactForwarded, secretSegments } from '../../redaction/routes.ts';
import { CallBreadcrumb, errorTypeOf } from '../capture/call-breadcrumb.ts';
import { callerContext, isTracingSuppressed } from '../capture/caller.ts';
import { builtInTracers } from '../otel/built-in-spans.ts';
import { ClientSpan } from './client-span.ts';
import { ServedRequest } from './served-request.ts';

const NO_HEADERS = {};

/** Makes a breadcrumb of each outgoing request, and a span unless the app traces it. Returns the undo. */
export function watchOutgoingRequests(): () => void {
  return undoAll([watchHttpClient(observerFor('http')), watchUndici(observerFor('fetch'), callerContext)]);
}

function observerFor(source: 'http' | 'fetch'): OnOutgoingRequest {
  const end = guarded('the span of outgoing requests', endCall);
  return (request) => {
    // What an exporter or Sentry's transport sends is telemetry, not the app's work.
    if (isTracingSuppressed() || request.target.includes('sentry_key=')) return undefined;
    const served = ServedRequest.active();
    const url = redactForwarded(urlOf(request), served ? secretSegments(served.url, served.route()) : []);
    const progress: OutgoingProgress = {};
    const breadcrumb = breadcrumbOf(request.method, url, progress);
    const tracer = builtInTracers.get(source);
    const span = tracer && new ClientSpan(tracer, request, url);
    return { headers: span?.headers ?? NO_HEADERS, progress, end: (error) => end(breadcrumb, span, progress, error) };
  };
}

function urlOf({ method, origin, target }: OutgoingRequest): string {
  if (/^https?:\/\//i.test(target)) return target;
  const base = origin.replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2');
  return method === 'CONNECT' || !target.startsWith('/') ? base : base + target;
}

function breadcrumbOf(method: string, url: string, progress: OutgoingProgress): CallBreadcrumb {
  return new CallBreadcrumb('http', () => ({
    message: `${method} ${url}`,
    data: { method, url, status_code: progress.status },
  }));
}

function endCall(breadcrumb: CallBreadcrumb, span: ClientSpan | undefined, progress: OutgoingProgress, error: unknown) {
  if (breadcrumb.durationMs !== undefined) return;
  const errorType = error === undefined ? undefined : errorTypeOf(error);
  const durationMs = breadcrumb.end(errorType);
  const { status = 0 } = progress;
  if (!errorType && status >= 400) breadcrumb.level = status >= 500 ? 'error' : 'warn';
  span?.end(progress, errorType ?? (status >= 400 ? String(status) : undefined), durationMs);
}
