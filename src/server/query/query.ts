/** A parsed `q`. An occurrence matches when it lies in the time range and satisfies every term. */
export interface Query {
  readonly terms: readonly Term[];
  /** Inclusive, in milliseconds since the epoch. */
  readonly since?: number;
  /** Exclusive. */
  readonly until?: number;
}

/** A negated term also matches the occurrences that lack its field or attribute. */
export type Term = { readonly negated: boolean } & (
  | { readonly kind: 'field'; readonly field: Field; readonly anyOf: readonly Pattern[] }
  /** Compares the value as text, so `42` finds the number and the string. An array matches by any member. */
  | { readonly kind: 'attribute'; readonly key: string; readonly anyOf: readonly Pattern[] }
  /** In lower case; a substring of `searchTextOf(occurrence)`. */
  | { readonly kind: 'text'; readonly text: string }
  /** A bare 32-digit id in lower case: an event id, a trace id or a fingerprint. */
  | { readonly kind: 'identifier'; readonly hex: string }
);

/** Fields of `EventSummary`, and the group's `status`. */
export type Field =
  'id' | 'type' | 'service' | 'environment' | 'release' | 'severity' | 'fingerprint' | 'traceId' | 'eventId' | 'status';

/** Case-sensitive. An empty prefix matches any value that is present. Statuses and severities are never prefixes. */
export interface Pattern {
  readonly value: string;
  readonly prefix: boolean;
}
