/** The parts of Sentry's event and envelope formats that we write. Declared here so that no Sentry package is needed. */

export interface SentryFrame {
  filename?: string;
  function: string;
  module?: string;
  lineno?: number;
  colno?: number;
  in_app: boolean;
  pre_context?: readonly string[];
  context_line?: string;
  post_context?: readonly string[];
  vars?: Readonly<Record<string, string>>;
}

export interface SentryStack {
  /** Caller first. */
  frames: SentryFrame[];
}

export interface SentryMechanism {
  type: string;
  handled: boolean;
  synthetic: boolean;
  exception_id: number;
  parent_id?: number;
  source?: string;
  is_exception_group?: true;
  data?: Record<string, unknown>;
}

export interface SentryException {
  type: string;
  value: string;
  mechanism: SentryMechanism;
  stacktrace?: SentryStack;
}

export interface SentryBreadcrumb {
  /** Seconds since the epoch. */
  timestamp: number;
  type?: string;
  category?: string;
  level?: string;
  message?: string;
  data?: Record<string, unknown>;
}

export interface SentryRequest {
  method?: string;
  url?: string;
  query_string?: string;
  headers?: Record<string, string>;
}

export interface SentryEvent {
  event_id: string;
  /** Seconds since the epoch. */
  timestamp: number;
  platform: string;
  level: string;
  fingerprint: string[];
  tags: Record<string, string>;
  extra: Record<string, unknown>;
  contexts: Record<string, object | undefined>;
  /** Oldest cause first. */
  exception: { values: SentryException[] };
  environment?: string;
  release?: string;
  server_name?: string;
  user?: Record<string, unknown>;
  request?: SentryRequest;
  /** The method and the route. */
  transaction?: string;
  /** Oldest first. */
  breadcrumbs?: SentryBreadcrumb[];
  sdk?: { name: string; version: string };
  debug_meta?: { images: { type: 'sourcemap'; code_file: string; debug_id: string }[] };
}

/** Headers, then items that each have their own headers and a payload. */
export type Envelope = [headers: Record<string, unknown>, items: [headers: { type: string }, payload: unknown][]];

/** What a transport factory is given: the options that Sentry's `createTransport` and `makeNodeTransport` need. */
export interface SentryTransportOptions {
  url: string;
  bufferSize: number;
  recordDroppedEvent(reason: string, category: string, count?: number): void;
}

/** A transport as Sentry defines it. */
export interface SentryTransport {
  // A method, so that a transport which takes Sentry's own, richer envelope type fits.
  send(envelope: [headers: object, items: [headers: object, payload: unknown][]]): unknown;
  flush?(timeoutMs?: number): unknown;
}

export type SentryTransportFactory = (options: SentryTransportOptions) => SentryTransport;
