import type { Severity } from '../../wire/attributes.ts';

/** How an error is classified. A definition gives the defaults, and one error or one layer may override them. */
export interface Traits {
  /** The category, such as `not_found`, `validation` or `timeout`. Default `unknown`. */
  type?: string;
  /** Default `error`. */
  severity?: Severity;
  httpStatus?: number;
  retryable?: boolean;
  /** `false` keeps the error out of every destination, unless the process dies of it. */
  report?: boolean;
  /** Puts the error in the group of this name instead of the derived one. */
  fingerprint?: string;
  /** Text or data for end users. Never exported. */
  publicMessage?: unknown;
}

export const TRAITS: readonly (keyof Traits)[] = [
  'type',
  'severity',
  'httpStatus',
  'retryable',
  'report',
  'fingerprint',
  'publicMessage',
];

/** Copies the traits that are set. Spelt out, because keyed access in a loop defeats V8's inline caches. */
export function copyTraits(from: Traits, to: Traits): void {
  if (from.type !== undefined) to.type = from.type;
  if (from.severity !== undefined) to.severity = from.severity;
  if (from.httpStatus !== undefined) to.httpStatus = from.httpStatus;
  if (from.retryable !== undefined) to.retryable = from.retryable;
  if (from.report !== undefined) to.report = from.report;
  if (from.fingerprint !== undefined) to.fingerprint = from.fingerprint;
  if (from.publicMessage !== undefined) to.publicMessage = from.publicMessage;
}
