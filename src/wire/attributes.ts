/** The attribute names on span events, log records and log lines. */
export const WIRE = {
  exceptionType: 'exception.type',
  exceptionMessage: 'exception.message',
  exceptionStacktrace: 'exception.stacktrace',
  errorType: 'error.type',
  id: 'faultline.id',
  type: 'faultline.type',
  eventId: 'faultline.event_id',
  fingerprint: 'faultline.fingerprint',
  /** How many occurrences the record stands for; 1 if absent. */
  count: 'faultline.count',
  /** On log records only: a `Chain` as JSON. */
  chain: 'faultline.chain',
  /** On log records only: `Breadcrumbs` as JSON. */
  breadcrumbs: 'faultline.breadcrumbs',
  /** The fingerprint that release 0.1 gave this error, if that differs. The server carries a group's status over. */
  previousFingerprint: 'faultline.previous_fingerprint',
  /** True if the fingerprint came from minified frames. A server that has their source maps works it out again. */
  regroup: 'faultline.regroup',
  /** On spans only: the ids of an error and its causes that the SDK counted there without a record, one a line. */
  suppressed: 'faultline.suppressed',
  /** Followed by the attribute's own key. */
  attributePrefix: 'faultline.attr.',
} as const;

export const EVENT_NAME = 'exception';

export type Severity = 'debug' | 'info' | 'warn' | 'error' | 'fatal';

/** OpenTelemetry's severity numbers. Each is the lowest of a range of four. */
export const SEVERITY_NUMBER: Readonly<Record<Severity, number>> = {
  debug: 5,
  info: 9,
  warn: 13,
  error: 17,
  fatal: 21,
};

export type AttributeValue = string | number | boolean | readonly string[] | readonly number[] | readonly boolean[];

/** Nested objects are flattened to dotted keys, because span events drop nested values. */
export type FlatAttributes = Readonly<Record<string, AttributeValue>>;
