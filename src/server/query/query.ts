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
  /** Folded; a substring of `searchTextOf(occurrence)`. */
  | { readonly kind: 'text'; readonly text: string }
  /** A bare 32-digit id in lower case: an event id, a trace id, a fingerprint, or an id in the search text. */
  | { readonly kind: 'identifier'; readonly hex: string }
  | { readonly kind: 'or'; readonly terms: readonly Term[] }
);

/** Fields of `EventSummary`, and the group's `status`. */
export type Field =
  'id' | 'type' | 'service' | 'environment' | 'release' | 'severity' | 'fingerprint' | 'traceId' | 'eventId' | 'status';

/** Case-sensitive. An empty prefix matches any value that is present. Statuses and severities are never prefixes. */
export interface Pattern {
  readonly value: string;
  readonly prefix: boolean;
}

export const EVERYTHING: Query = { terms: [] };

/** The query, narrowed to the occurrences that have one of some exact values in a field. */
export function narrow(query: Query, field: Field, values: readonly string[]): Query {
  const anyOf = values.map((value) => ({ value, prefix: false }));
  return { ...query, terms: [...query.terms, { kind: 'field', field, anyOf, negated: false }] };
}

/** The terms, with the alternatives of each `or` in its place. */
export function leavesOf(terms: readonly Term[]): Term[] {
  return terms.flatMap((term) => (term.kind === 'or' ? leavesOf(term.terms) : term));
}

/** The terms that speak only of the environment. They decide whether a group counts as regressed. */
export function environmentTermsOf({ terms }: Query): Term[] {
  return terms.filter((term) => leavesOf([term]).every((one) => one.kind === 'field' && one.field === 'environment'));
}

export function matchesPattern(text: string, { value, prefix }: Pattern): boolean {
  return prefix ? text !== '' && text.startsWith(value) : text === value;
}

/** The two ways in which an id is written in text: as it is, and with the dashes of a UUID. */
export function spellingsOf(hex: string): string[] {
  return [hex, hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')];
}

/** Whether counts alone can answer the term. */
export function isLabel(term: Term): boolean {
  if (term.kind === 'or') return term.terms.every(isLabel);
  return term.kind === 'field' && term.field !== 'eventId' && term.field !== 'traceId';
}
