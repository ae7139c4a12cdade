/**
 * The requests and responses of the HTTP API. Every instant is an ISO 8601 string in UTC unless its name ends in `Ms`.
 * Every `q` is the query language of docs/dashboard.md. Counts, but for a distribution's, sum `faultline.count`.
 */
import type { StackFrame } from '../stack/frame.ts';
import type { FlatAttributes, Severity } from '../wire/attributes.ts';
import type { ChainEntry } from '../wire/chain.ts';
import type { Breadcrumb } from '../wire/context.ts';

/** The body of every API answer with a status of 400 or more. A 401 asks for the read token. */
export interface ApiFailure {
  readonly error: string;
  /** For a bad query: the part of `q` that is at fault, as string offsets. */
  readonly at?: { readonly start: number; readonly end: number };
}

/** How `q` was understood. Show it when `note` is present, and when nothing was found. */
export interface QueryReading {
  /** What was searched for, such as `text "timeout" and service is "shop" or "billing"`. */
  readonly summary: string;
  /** Present if the user may have meant something else. It says what to write instead. */
  readonly note?: string;
}

/**
 * `regressed` is a resolved group that has had an occurrence since. Under a query with `env:`, only an occurrence in
 * such an environment counts, so a group that came back in staging is still `resolved` in production.
 */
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
  /** How many users the whole group has hit; absent if no occurrence named one. An estimate above 1,000. */
  readonly users?: number;
  /** Of the earliest and the latest occurrence that named a release. */
  readonly firstRelease?: string;
  readonly lastRelease?: string;
  /** The environments in which it came back after it was resolved. `''` stands for occurrences without one. */
  readonly regressedIn?: readonly string[];
  /** It was resolved in the next release. */
  readonly nextRelease?: true;
  /** It is ignored until this time. */
  readonly ignoredUntil?: string;
  /** It is ignored until the count of the whole group reaches this. */
  readonly ignoredUntilCount?: number;
}

/** `GET /api/groups?q=&sort=&limit=&cursor=`. Pass `next` as `cursor` for the following page. */
export interface GroupPage {
  /** A sparkline spans the query's time range, or else the last 24 hours. */
  readonly groups: readonly (Group & { readonly sparkline: Histogram })[];
  readonly next?: string;
  readonly reading?: QueryReading;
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
  /** With `resolved`: occurrences from a release that the group's services have already had do not regress it. */
  readonly nextRelease?: boolean;
  /** With `ignored`: the group opens again at this time. */
  readonly until?: string;
  /** With `ignored`: the group opens again after this many more occurrences, or at `until` if that is sooner. */
  readonly forCount?: number;
}

/** The body of `PUT /api/groups/status`, which gives up to 1,000 groups one status. It answers with `Triaged`. */
export interface BulkTriage extends Triage {
  readonly fingerprints: readonly string[];
}

export interface Triaged {
  /** Those that exist, and so were changed. */
  readonly fingerprints: readonly string[];
}

/** What deleting by a query would remove, or has removed. */
export interface Deletion {
  /** Stored occurrences. Text is looked for in all that they hold, also in what a search does not read. */
  readonly occurrences: number;
  /** The groups that lose occurrences or their title. */
  readonly groups: number;
  /** Spans and logs: those in the traces of the occurrences, and others that hold the text or the attribute. */
  readonly traceItems: number;
  /** A few of the occurrences. */
  readonly examples: readonly EventSummary[];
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
  /** It came by a public key, so anybody may have sent it. It never changes another record. */
  readonly untrusted?: true;
}

/** `GET /api/events?q=&limit=&cursor=`, newest first. `q=fingerprint:<value>` lists one group's. */
export interface EventPage {
  readonly events: readonly EventSummary[];
  readonly next?: string;
  readonly reading?: QueryReading;
}

/** `GET /api/events/:eventId`: one occurrence, whole; 404 if there is none. */
export interface Occurrence extends EventSummary {
  /** The cause tree, depth first, never empty. */
  readonly chain: readonly ChainEntry[];
  /** `exception.stacktrace` as it was received. */
  readonly stacktrace?: string;
  /** What `attr.<key>` searches: `faultline.attr.*` without the prefix, and the record's other attributes. */
  readonly attributes: FlatAttributes;
  /** What it gained in outer spans after it was recorded. */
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

/**
 * - `new`: the group's first occurrence in an environment.
 * - `regressed`: its first occurrence in an environment since it was resolved.
 * - `rising`: far more occurrences in an environment than the group has had lately.
 * - `reopened`: an ignored group has passed its time or its count.
 */
export type AlertReason = 'new' | 'regressed' | 'rising' | 'reopened';

/** What a webhook is told. */
export interface Alert {
  /** Stays the same when the alert is claimed again. */
  readonly id: string;
  readonly reason: AlertReason;
  /** The whole group, as it is when the alert is claimed. */
  readonly group: Group;
  /** The occurrence that caused the alert, with its environment, release and severity. */
  readonly event: EventSummary;
  /** Where that occurrence was thrown. */
  readonly site?: Pick<StackFrame, 'function' | 'file' | 'line'>;
  /** With `rising`. */
  readonly rise?: Rise;
}

export interface Rise {
  /** The occurrences in the last `windowMs`. */
  readonly count: number;
  /** The most in any such window of the day before. */
  readonly usual: number;
  readonly windowMs: number;
}
