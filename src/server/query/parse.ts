import { SEVERITY_NUMBER } from '../../wire/attributes.ts';
import { CONTEXT } from '../../wire/context.ts';
import { USER_KEYS } from '../occurrence/user.ts';
import { BadQuery, type Place } from './failure.ts';
import { fold } from './fold.ts';
import type { Field, Pattern, Query, Term } from './query.ts';
import { parseInstant } from './time.ts';
import { type FilterToken, type TextToken, type Token, tokensOf } from './tokens.ts';

const FIELDS = new Map<string, Field>([
  ['id', 'id'],
  ['type', 'type'],
  ['service', 'service'],
  ['env', 'environment'],
  ['environment', 'environment'],
  ['release', 'release'],
  ['severity', 'severity'],
  ['fingerprint', 'fingerprint'],
  ['trace', 'traceId'],
  ['event', 'eventId'],
  ['status', 'status'],
]);
/** Short names for attributes. */
const ATTRIBUTES = new Map([
  ['user', USER_KEYS],
  ['route', [CONTEXT.route]],
]);
const NAMES = [...FIELDS.keys(), ...ATTRIBUTES.keys(), 'since', 'until'];
const STATUSES = ['open', 'regressed', 'resolved', 'ignored', 'unresolved'];

export const MAX_QUERY_LENGTH = 4000;
const MAX_VALUES = 200;

/** Reads the query language of docs/dashboard.md. Throws a `BadQuery` that points at the filter which is wrong. */
export function parseQuery(q: string, now: number): Query {
  const tokens = queryTokensOf(q);
  // Each clause holds the alternatives that OR has joined.
  const clauses: Term[][] = [];
  const range: { since?: number; until?: number } = {};
  for (const [index, token] of tokens.entries()) {
    if (operatorAt(tokens, index)) continue;
    const followsOr = operatorAt(tokens, index - 1) === 'OR';
    if (token.name !== undefined && /^(since|until)$/i.test(token.name)) {
      const name = token.name.toLowerCase();
      if (followsOr || operatorAt(tokens, index + 1) === 'OR') {
        throw new BadQuery(token, `${name}: holds for the whole query, so it cannot stand beside OR`);
      }
      const instant = instantIn(name, token.values, token, now);
      if ((name === 'since') !== token.negated) range.since = Math.max(instant, range.since ?? instant);
      else range.until = Math.min(instant, range.until ?? instant);
      continue;
    }
    const term = token.name === undefined ? textTermOf(token) : filterTermOf(token);
    const clause = followsOr ? clauses.at(-1) : undefined;
    if (term && clause) clause.push(term);
    else if (term) clauses.push([term]);
  }
  return { terms: clauses.map(eitherOf), ...range };
}

/** The tokens of a query that is within the limits. */
export function queryTokensOf(q: string): Token[] {
  if (q.length > MAX_QUERY_LENGTH) {
    const excess = { start: MAX_QUERY_LENGTH, end: q.length };
    throw new BadQuery(excess, `the query is longer than ${MAX_QUERY_LENGTH} characters`);
  }
  let size = 0;
  return Array.from(tokensOf(q, isFilter), (token) => {
    size += token.name === undefined ? 1 : token.values.length;
    if (size > MAX_VALUES) throw new BadQuery(token, `the query has more than ${MAX_VALUES} terms; quote long text`);
    return token;
  });
}

/** AND and OR are operators only in capitals, and only between two terms. */
export function operatorAt(tokens: readonly Token[], index: number): 'AND' | 'OR' | undefined {
  const token = tokens[index];
  if (!token || index === 0 || index === tokens.length - 1 || token.name !== undefined) return undefined;
  if (token.quoted || token.negated || (token.text !== 'AND' && token.text !== 'OR')) return undefined;
  return operatorAt(tokens, index - 1) ? undefined : token.text;
}

function eitherOf(terms: readonly Term[]): Term {
  const [only] = terms;
  return only && terms.length === 1 ? only : { kind: 'or', terms, negated: false };
}

function textTermOf({ text, quoted, negated }: TextToken): Term | undefined {
  const hex = quoted ? undefined : identifierIn(text);
  if (hex) return { kind: 'identifier', hex, negated };
  const folded = fold(quoted ? text : text.replace(/(?<=[^*])\*$/, ''));
  return folded ? { kind: 'text', text: folded, negated } : undefined;
}

function filterTermOf(token: FilterToken): Term {
  const { negated, values } = token;
  const name = token.name.toLowerCase();
  const field = FIELDS.get(name);
  if (field) return { kind: 'field', field, negated, anyOf: values.flatMap((value) => checked(field, value, token)) };
  const key = name.startsWith('attr.') && token.name.slice('attr.'.length);
  const keys = key ? [key] : ATTRIBUTES.get(name);
  if (keys) {
    const alternatives = keys.map((key): Term => ({ kind: 'attribute', key, negated: false, anyOf: values }));
    return { ...eitherOf(alternatives), negated };
  }
  const remedy = `use one of ${NAMES.join(', ')} or attr.<key>, or put text in double quotes`;
  throw new BadQuery(token, `there is no filter "${token.name}:"; ${remedy}`);
}

/** A mistyped filter deserves a message, but a pasted `TypeError: x`, URL, `host:5432` or `node:fs` is just text. */
export function isFilter(name: string, word: string): boolean {
  if (/^attr\./i.test(name)) return true;
  if (NAMES.includes(name.toLowerCase())) return true;
  return /^[a-z]{2,}:[a-z"][^:/]*$/.test(word) && name !== 'node';
}

/** Sentry and some log viewers show an event id with the dashes of a UUID, and a copy may bring punctuation along. */
export function identifierIn(text: string): string | undefined {
  const id = /^[([{<'‘`]*([0-9a-f]{8}(?:-?[0-9a-f]{4}){4}[0-9a-f]{8})[)\]}>'’`.,;:!?]*$/i.exec(text)?.[1];
  return id?.replaceAll('-', '').toLowerCase();
}

function checked(field: Field, pattern: Pattern, place: Place): Pattern[] {
  const lower = pattern.value.toLowerCase();
  if (field === 'traceId' || field === 'eventId') {
    const value = pattern.prefix ? /^[0-9a-f]{0,32}$/.exec(lower)?.[0] : identifierIn(lower);
    if (value !== undefined) return [{ value, prefix: pattern.prefix }];
    const kind = field === 'traceId' ? 'a trace id' : 'an event id';
    throw new BadQuery(place, `"${pattern.value}" is not ${kind}; give 32 hex digits, or the first few and a *`);
  }
  if (field !== 'severity' && field !== 'status') return [pattern];
  const choices = field === 'status' ? STATUSES : Object.keys(SEVERITY_NUMBER);
  const chosen = choices.filter((choice) => (pattern.prefix ? choice.startsWith(lower) : choice === lower));
  if (chosen.length === 0) {
    throw new BadQuery(place, `"${pattern.value}" is not a ${field}; use one of ${choices.join(', ')}`);
  }
  const values = chosen.flatMap((choice) => (choice === 'unresolved' ? ['open', 'regressed'] : choice));
  return values.map((value) => ({ value, prefix: false }));
}

function instantIn(name: string, values: readonly Pattern[], place: Place, now: number): number {
  const text = values.map(({ value }) => value).join();
  const instant = parseInstant(text, now);
  if (instant !== undefined) return instant;
  throw new BadQuery(place, `"${text}" is not a time; write ${name}:15m, ${name}:7d or ${name}:2026-01-31T12:00Z`);
}
