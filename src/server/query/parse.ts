import { SEVERITY_NUMBER } from '../../wire/attributes.ts';
import { BadQuery, type Place } from './failure.ts';
import type { Field, Pattern, Query, Term } from './query.ts';
import { parseInstant } from './time.ts';
import { tokensOf } from './tokens.ts';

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
const NAMES = [...FIELDS.keys(), 'since', 'until'];
const STATUSES = ['open', 'regressed', 'resolved', 'ignored', 'unresolved'];

const MAX_LENGTH = 4000;
const MAX_VALUES = 200;

/** Reads the query language of docs/api.md. Throws a `BadQuery` that points at the filter which is wrong. */
export function parseQuery(q: string, now: number): Query {
  if (q.length > MAX_LENGTH) {
    throw new BadQuery({ start: MAX_LENGTH, end: q.length }, `the query is longer than ${MAX_LENGTH} characters`);
  }
  const terms: Term[] = [];
  const range: { since?: number; until?: number } = {};
  let size = 0;
  for (const token of tokensOf(q, isFilter)) {
    const { negated } = token;
    size += token.name === undefined ? 1 : token.values.length;
    if (size > MAX_VALUES) throw new BadQuery(token, `the query has more than ${MAX_VALUES} terms; quote long text`);
    if (token.name === undefined) {
      const hex = token.quoted ? undefined : identifierIn(token.text);
      const text = (token.quoted ? token.text : token.text.replace(/(?<=[^*])\*$/, '')).toLowerCase();
      if (hex) terms.push({ kind: 'identifier', hex, negated });
      else if (text) terms.push({ kind: 'text', text, negated });
      continue;
    }
    const name = token.name.toLowerCase();
    const field = FIELDS.get(name);
    const key = name.startsWith('attr.') && token.name.slice('attr.'.length);
    if (field)
      terms.push({
        kind: 'field',
        field,
        negated,
        anyOf: token.values.flatMap((value) => checked(field, value, token)),
      });
    else if (key) terms.push({ kind: 'attribute', key, negated, anyOf: token.values });
    else if (name === 'since' || name === 'until') {
      const instant = instantIn(name, token.values, token, now);
      if ((name === 'since') !== negated) range.since = Math.max(instant, range.since ?? instant);
      else range.until = Math.min(instant, range.until ?? instant);
    } else {
      const remedy = `use one of ${NAMES.join(', ')} or attr.<key>, or put text in double quotes`;
      throw new BadQuery(token, `there is no filter "${token.name}:"; ${remedy}`);
    }
  }
  return { terms, ...range };
}

/** A mistyped filter deserves a message, but a pasted `TypeError: x`, URL, `host:5432` or `node:fs` is just text. */
function isFilter(name: string, word: string): boolean {
  if (/^attr\./i.test(name)) return true;
  if (NAMES.includes(name.toLowerCase())) return true;
  return /^[a-z]{2,}:[a-z"][^:/]*$/.test(word) && name !== 'node';
}

/** Sentry and some log viewers show an event id with the dashes of a UUID. */
export function identifierIn(text: string): string | undefined {
  return /^[0-9a-f]{8}(-?[0-9a-f]{4}){4}[0-9a-f]{8}$/i.test(text) ? text.replaceAll('-', '').toLowerCase() : undefined;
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
