import type {
  Alert,
  Deletion,
  EventPage,
  Facets,
  GroupDetail,
  GroupPage,
  GroupSort,
  Occurrence,
  Trace,
  Triage,
} from '../model.ts';
import type { CandidateEvent } from '../occurrence/candidate.ts';
import type { Batch } from '../otlp/records.ts';
import type { Query } from '../query/query.ts';

/** The part of a store that changes nothing. */
export interface Reader {
  groups(query: Query, sort: GroupSort, page: PageRequest): Promise<GroupPage>;
  group(fingerprint: string, query: Query): Promise<GroupDetail | undefined>;
  facets(query: Query): Promise<Facets>;
  events(query: Query, page: PageRequest): Promise<EventPage>;
  event(eventId: string): Promise<Occurrence | undefined>;
  trace(traceId: string): Promise<Trace | undefined>;
  /** What `delete` would remove. */
  previewDelete(query: Query): Promise<Deletion>;
  /** Opaque. It differs whenever an occurrence or a status has changed. */
  revision(): Promise<string>;
  close(): Promise<void>;
}

/** Where errors are kept. test/server/store/contract.ts states the behaviour that every implementation shares. */
export interface Store extends Reader, AlertQueue, Documents {
  /** Resolves once the batch is durable. Writing a batch again changes nothing. A rejection makes the sender retry. */
  write(batch: Batch): Promise<void>;
  /** The same for errors that did not come by OTLP. */
  writeCandidates(candidates: readonly CandidateEvent[]): Promise<void>;
  /** Returns the fingerprints that exist. An occurrence after a group was resolved makes it `regressed`. */
  setStatus(fingerprints: readonly string[], triage: Triage): Promise<string[]>;
  /** Removes what matches, with its counts, and resolves once the store's files no longer hold it. */
  delete(query: Query): Promise<Deletion>;
  /** Never rejects. */
  health(): Promise<Health>;
}

/** Alerts wait in the store for each subscriber until it acknowledges them, for at most a week. */
export interface AlertQueue {
  /**
   * The oldest alerts that wait for a subscriber, fatal ones first, and of those the trusted ones. It gets those that
   * were raised after its first claim.
   *
   * The same alerts are given again until they are acknowledged. Of several servers, only one gets any: the
   * others get none until that one closes its store, or has not claimed for `leaseMs`.
   */
  claimAlerts(claim: AlertClaim): Promise<Alert[]>;
  acknowledgeAlerts(subscriber: string, ids: readonly string[]): Promise<void>;
}

export interface AlertClaim {
  /** A name that is the same after a restart and on every server. It is stored, so it must hold no secret. */
  readonly subscriber: string;
  /**
   * An alert whose occurrence does not match is held back until one of that group and environment does. A group that
   * had no match before the first claim is held back in the same way. A rise that does not match is dropped.
   */
  readonly query: Query;
  readonly limit: number;
  readonly leaseMs: number;
}

/** Small named values, such as keys and source maps. An expired document is absent. */
export interface Documents {
  getDocument(kind: string, key: string): Promise<Uint8Array | undefined>;
  /** Replaces what has that kind and key. Rejects with a 413 `HttpError` if there is no room for it. */
  putDocument(kind: string, key: string, bytes: Uint8Array, expiresAtMs?: number): Promise<void>;
  /** In the order of their keys. */
  listDocuments(kind: string): Promise<DocumentEntry[]>;
  /** False if there was none. */
  deleteDocument(kind: string, key: string): Promise<boolean>;
}

export interface DocumentEntry {
  readonly key: string;
  readonly size: number;
  readonly storedAtMs: number;
  readonly expiresAtMs?: number;
}

export interface Health {
  /** Why the store is not ready, and what to do. It goes away by itself once the store works again. */
  readonly problem?: string;
  readonly diskBytes: number;
  /** The size limit, if the store has one. */
  readonly maxBytes?: number;
  /** What is free on the store's disk, if that is known. */
  readonly freeBytes?: number;
  /** Records that were received and are not searchable yet. */
  readonly queueDepth: number;
  /** Summed over the subscribers. */
  readonly pendingAlerts: number;
  /** What this process has deleted to keep the size limit. */
  readonly evicted: Evicted;
}

export type Evicted = Readonly<Record<'occurrences' | 'traceItems' | 'groups', number>>;

/** Only a server upgrades a store, because the earlier release cannot use it afterwards. */
export const UPGRADE_BY_SERVING =
  'Make a backup, stop the older server, and start "faultline serve" of this release, which upgrades it';

/** Takes a line for the operator, such as the progress of a migration. */
export type Log = (message: string) => void;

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
