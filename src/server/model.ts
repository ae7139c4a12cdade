/**
 * The requests and responses of the HTTP API. Every instant is an ISO 8601 string in UTC unless its name ends in `Ms`.
 * Every `q` is the query language of docs/api.md. Counts, but for a distribution's, sum `faultline.count`.
 */
import type { FlatAttributes, Severity } from '../wire/attributes.ts';
import type { ChainEntry } from '../wire/chain.ts';
import type { Breadcrumb } from '../wire/context.ts';

/** The body of every API answer with a status of 400 or more. A 401 asks for the read token. */
export interface ApiFailure {
  readonly error: string;
  /** For a bad query: the part of `q` that is at fault, as string offsets. */
  readonly at?: { readonly start: number; readonly end: number };
}

/** `regressed` is a resolved group that has had an occurrence since. */
export type GroupStatus = 'open' | 'regressed' | 'resolved' | 'ignored';

/** Always descending. */
export type GroupSort = 'lastSeen' | 'firstSeen' | 'count';

/** Counts in equal steps of time, oldest first. */
export interface Histogram {
  readonly start: string;
  readonly stepMs: number;
  readonly counts: readonly number[];
}

export interface ValueCount {
  readonly value: string;
  readonly count: number;
}

/** The occurrences that share a fingerprint. `count`, the two times and `services` cover those that match the query. */
export interface Group {
  readonly fingerprint: string;
  readonly id: string;
  readonly type: string;
  readonly title: string;
  readonly count: number;
  readonly firstSeen: string;
  readonly lastSeen: string;
  readonly status: GroupStatus;
  /** Of the latest occurrence. */
  readonly severity: Severity;
  readonly services: readonly string[];
}

/** `GET /api/groups?q=&sort=&limit=&cursor=`. Pass `next` as `cursor` for the following page. */
export interface GroupPage {
  /** A sparkline spans the query's time range, or else the last 24 hours. */
  readonly groups: readonly (Group & { readonly sparkline: Histogram })[];
  readonly next?: string;
}

/** `GET /api/facets?q=`: the commonest values among the matching occurrences, commonest first. */
export type Facets = Readonly<Record<'id' | 'type' | 'service' | 'environment' | 'release', readonly ValueCount[]>>;

/** How one key's values are spread over a group's latest samples. */
export interface Distribution {
  /** A filter name of the query language: `service`, `environment`, `release` or `attr.<key>`. */
  readonly key: string;
  /** The samples that were looked at, with or without this key. A value's share is `count / total`. */
  readonly total: number;
  /** The commonest few, commonest first. */
  readonly values: readonly ValueCount[];
}

/** `GET /api/groups/:fingerprint?q=`; 404 if there is none. `q` narrows only the histogram and the distributions. */
export interface GroupDetail extends Group {
  /** How many of `count` the SDK counted without sending a record of their own. */
  readonly sampledAway: number;
  /** Spans the query's time range, or else the group's life. */
  readonly histogram: Histogram;
  /** The key with the most dominant value first. */
  readonly distributions: readonly Distribution[];
  readonly latestEventId?: string;
}

/** The body of `PUT /api/groups/:fingerprint/status`, as `application/json`. It answers with the `GroupDetail`. */
export interface Triage {
  readonly status: 'open' | 'resolved' | 'ignored';
}

export interface EventSummary {
  readonly eventId: string;
  readonly fingerprint: string;
  readonly id: string;
  readonly type: string;
  /** The class name; empty for an ERROR log that names no exception. */
  readonly name: string;
  readonly title: string;
  readonly message: string;
  readonly severity: Severity;
  readonly time: string;
  /** How many occurrences this one stands for. */
  readonly count: number;
  readonly service: string;
  readonly environment?: string;
  readonly release?: string;
  readonly traceId?: string;
  readonly spanId?: string;
}

/** `GET /api/events?q=&limit=&cursor=`, newest first. `q=fingerprint:<value>` lists one group's. */
export interface EventPage {
  readonly events: readonly EventSummary[];
  readonly next?: string;
}

/** `GET /api/events/:eventId`: one occurrence, whole; 404 if there is none. */
export interface Occurrence extends EventSummary {
  /** The cause tree, depth first, never empty. */
  readonly chain: readonly ChainEntry[];
  /** `exception.stacktrace` as it was received. */
  readonly stacktrace?: string;
  /** What `attr.<key>` searches: `faultline.attr.*` without the prefix, and the record's other attributes. */
  readonly attributes: FlatAttributes;
  /** What it gained in outer spans after it was recorded. These are not searchable. */
  readonly laterAttributes?: FlatAttributes;
  readonly resource: FlatAttributes;
  /** Oldest first. The request and the user are among the attributes, under the names of wire/context.ts. */
  readonly breadcrumbs?: readonly Breadcrumb[];
}

export interface TraceSpan {
  readonly spanId: string;
  /** May name a span that never arrived. */
  readonly parentSpanId?: string;
  readonly name: string;
  readonly service: string;
  readonly kind: 'unspecified' | 'internal' | 'server' | 'client' | 'producer' | 'consumer';
  /** Since the epoch, with a fraction. */
  readonly startMs: number;
  readonly durationMs: number;
  readonly failed: boolean;
  readonly statusMessage?: string;
  readonly attributes: FlatAttributes;
}

/** A log record that is not an occurrence. */
export interface TraceLog {
  readonly time: string;
  readonly spanId?: string;
  readonly service: string;
  readonly severity: Severity;
  readonly body: string;
  readonly attributes: FlatAttributes;
}

/** `GET /api/traces/:traceId`; 404 if nothing of it is stored. Each list is oldest first, and may be empty. */
export interface Trace {
  readonly traceId: string;
  readonly spans: readonly TraceSpan[];
  readonly logs: readonly TraceLog[];
  readonly events: readonly EventSummary[];
  /** One of the lists was cut at its limit. */
  readonly truncated: boolean;
}

/**
 * `GET /api/live` is a stream of server-sent events, each an unnamed message with this as its data: one on connecting,
 * then at most one a second while occurrences or statuses change. Fetch again what is on screen.
 */
export interface LiveUpdate {
  readonly revision: string;
}

/**
 * The body of `POST /api/session`, as `application/json`. The right read token gets 204 and an HttpOnly cookie that
 * stands for it from then on; a wrong one gets 401. The page and its assets need no token.
 */
export interface SignIn {
  readonly token: string;
}

/** What the webhook receives, beside a `text` and a `url`. */
export interface Alert {
  readonly reason: 'new' | 'regressed';
  readonly group: Group;
}
