import type {
  Alert,
  EventPage,
  Facets,
  GroupDetail,
  GroupPage,
  GroupSort,
  Occurrence,
  Trace,
  Triage,
} from '../model.ts';
import type { Batch } from '../otlp/records.ts';
import type { Query } from '../query/query.ts';

/** Where errors are kept. test/server/store/contract.ts states the behaviour that every implementation shares. */
export interface Store {
  /** Resolves once the batch is durable. Writing a batch again changes nothing. A rejection makes the sender retry. */
  write(batch: Batch): Promise<void>;
  groups(query: Query, sort: GroupSort, page: PageRequest): Promise<GroupPage>;
  group(fingerprint: string, query: Query): Promise<GroupDetail | undefined>;
  facets(query: Query): Promise<Facets>;
  events(query: Query, page: PageRequest): Promise<EventPage>;
  event(eventId: string): Promise<Occurrence | undefined>;
  trace(traceId: string): Promise<Trace | undefined>;
  /** False if there is no such group. An occurrence that happens after a group was resolved makes it `regressed`. */
  triage(fingerprint: string, status: Triage['status']): Promise<boolean>;
  /** What has happened since an earlier call gave `revision`. Polled once a second; it is also the health check. */
  changes(revision?: string): Promise<Changes>;
  close(): Promise<void>;
}

/** The part of a store that changes nothing. */
export type Reader = Omit<Store, 'write' | 'triage'>;

export interface PageRequest {
  readonly limit: number;
  /**
   * The last row of the page before: its sort value (a count, or milliseconds since the epoch) and a key of the
   * store's choice that breaks ties. Rows run by both, descending. `next` is `encodeCursor` of this.
   */
  readonly after?: Position;
}

export interface Position {
  readonly value: number;
  readonly key: string;
}

export interface Changes {
  /** Opaque. It differs whenever an occurrence or a status has changed. */
  readonly revision: string;
  /** The groups that appeared or regressed since the given revision; none without one. A store may stop at 100. */
  readonly alerts: readonly Alert[];
}
