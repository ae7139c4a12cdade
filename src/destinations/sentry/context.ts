import type { AppClient } from '../../internals/sentry/carrier.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import type { FlatAttributes, Severity } from '../../wire/attributes.ts';
import type { Breadcrumb, RequestContext } from '../../wire/context.ts';
import type { SentryBreadcrumb, SentryEvent, SentryRequest } from '../../wire/sentry.ts';

export type SentryContext = Pick<SentryEvent, 'user' | 'request' | 'transaction' | 'breadcrumbs'>;
type ClientOptions = ReturnType<AppClient['getOptions']>;

/** Sentry has these fields for a user, all of them text. It shows any others from `data`. */
const USER_FIELDS = new Set(['id', 'email', 'username', 'name', 'ip_address']);
/** Sentry's default integrations record these kinds of breadcrumb too, in other words. */
const RECORDED_BY_BOTH = new Set(['console', 'http']);
const DEFAULT_MAX_BREADCRUMBS = 100;

export function levelOf(severity: Severity): string {
  return severity === 'warn' ? 'warning' : severity;
}

/** The snapshot's user, request and breadcrumbs, in Sentry's own fields. */
export function contextOf({ user, request, breadcrumbs }: Snapshot): SentryContext {
  const context: SentryContext = {};
  if (user) context.user = userOf(user);
  if (request) {
    context.request = requestOf(request);
    context.transaction = `${request.method} ${request.route ?? request.path}`;
  }
  if (breadcrumbs?.length) context.breadcrumbs = breadcrumbs.map(breadcrumbOf);
  return context;
}

/** Adds our context to an event that has passed the app's client, where the client has none of its own. */
export function mergeContext(event: SentryEvent, ours: SentryContext, options: ClientOptions): SentryEvent {
  if (ours.request) {
    event.request ??= ours.request;
    // Until it learns the route, Sentry names a request by its path. A name that the app has chosen stays.
    const pathOnly = `${ours.request.method} ${ours.request.url?.replace(/^\w+:\/\/[^/]*/, '')}`;
    if (event.transaction === undefined || event.transaction === pathOnly) event.transaction = ours.transaction;
  }
  if (ours.breadcrumbs) event.breadcrumbs = mergeBreadcrumbs(event.breadcrumbs ?? [], ours.breadcrumbs, options);
  return event;
}

function mergeBreadcrumbs(
  theirs: SentryBreadcrumb[],
  ours: SentryBreadcrumb[],
  { maxBreadcrumbs = DEFAULT_MAX_BREADCRUMBS, beforeBreadcrumb }: ClientOptions,
): SentryBreadcrumb[] {
  const keyOf = ({ category = '', message }: SentryBreadcrumb) =>
    RECORDED_BY_BOTH.has(category) ? category : `${category} ${message}`;
  const known = new Set(theirs.map(keyOf));
  const added = ours.flatMap((breadcrumb) => {
    if (known.has(keyOf(breadcrumb))) return [];
    try {
      return (beforeBreadcrumb ? beforeBreadcrumb(breadcrumb, {}) : breadcrumb) ?? [];
    } catch {
      // The hook may be what keeps a secret in.
      return [];
    }
  });
  const all = [...theirs, ...added].sort((a, b) => a.timestamp - b.timestamp);
  return all.slice(Math.max(0, all.length - maxBreadcrumbs));
}

function userOf(user: FlatAttributes): Record<string, unknown> {
  const entries = Object.entries(user);
  const known = entries.filter(([key]) => USER_FIELDS.has(key)).map(([key, value]) => [key, String(value)]);
  const others = entries.filter(([key]) => !USER_FIELDS.has(key));
  return { ...Object.fromEntries(known), ...(others.length > 0 && { data: Object.fromEntries(others) }) };
}

function requestOf({ method, path, query, headers }: RequestContext): SentryRequest {
  // Sentry wants a whole URL. The snapshot does not say whether the request came over TLS.
  const url = headers.host ? `http://${headers.host}${path}` : path;
  return { method, url, ...(query && { query_string: query }), headers: { ...headers } };
}

function breadcrumbOf({ time, category, level, message, data }: Breadcrumb): SentryBreadcrumb {
  return {
    timestamp: time / 1000,
    type: category === 'http' || category === 'query' ? category : 'default',
    category,
    level: levelOf(level),
    message,
    ...(data && { data: { ...data } }),
  };
}
