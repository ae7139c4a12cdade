import { USER_KEYS } from '../occurrence/user.ts';
import type { Field, Pattern, Query, Term } from './query.ts';

const FIELD_NAMES: Partial<Record<Field, string>> = { traceId: 'trace', eventId: 'event' };
const MAX_QUOTE_LENGTH = 80;

/** A query in words, such as `contains "timeout" and service is "shop"`. */
export function describeQuery({ terms, since, until }: Query): string {
  const parts = terms.map((term) => describeTerm(term, terms.length > 1));
  if (since !== undefined) parts.push(`since ${new Date(since).toISOString()}`);
  if (until !== undefined) parts.push(`before ${new Date(until).toISOString()}`);
  return parts.join(' and ') || 'everything';
}

function describeTerm(term: Term, hasNeighbours: boolean): string {
  const { negated } = term;
  switch (term.kind) {
    case 'text':
      return `${negated ? 'does not contain' : 'contains'} ${quote(term.text)}`;
    case 'identifier':
      return `${negated ? 'neither has nor mentions' : 'has or mentions'} the id ${term.hex}`;
    case 'field':
      return describeValues(FIELD_NAMES[term.field] ?? term.field, term.anyOf, negated);
    case 'attribute':
      return describeValues(`attribute ${term.key}`, term.anyOf, negated);
    case 'or': {
      const [first] = term.terms;
      const keys = term.terms.map((one) => one.kind === 'attribute' && one.key);
      if (first?.kind === 'attribute' && keys.join() === USER_KEYS.join()) {
        return describeValues('user', first.anyOf, negated);
      }
      const alternatives = term.terms.map((one) => describeTerm(one, true)).join(' or ');
      return hasNeighbours ? `(${alternatives})` : alternatives;
    }
  }
}

function describeValues(name: string, patterns: readonly Pattern[], negated: boolean): string {
  const describe = ({ value, prefix }: Pattern) => {
    if (!prefix) return quote(value);
    return value ? `${quote(value)} and anything after it` : 'present';
  };
  return `${name} ${negated ? 'is not' : 'is'} ${patterns.map(describe).join(' or ')}`;
}

function quote(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}…` : text);
}
