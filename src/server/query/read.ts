/**
 * A pasted message can look like a query: `read failed with errno -104`, `missing scope read:users`. The text alone
 * cannot say which it is, so the store is asked whether an error holds those very words.
 */
import type { QueryReading } from '../model.ts';
import type { Reader } from '../store/store.ts';
import { describeQuery } from './describe.ts';
import { BadQuery } from './failure.ts';
import { fold } from './fold.ts';
import { isFilter, MAX_QUERY_LENGTH, operatorAt, parseQuery, queryTokensOf } from './parse.ts';
import type { Query } from './query.ts';
import type { TextToken, Token } from './tokens.ts';

export interface ReadQuery {
  readonly query: Query;
  readonly reading: QueryReading;
}

const AS_TEXT = 'This was read as plain text, because an error holds these very words.';
const AS_PHRASE = 'Nothing holds the single quotes themselves, so they were read as double quotes.';

/** Reads what a person typed or pasted. Throws a `BadQuery` if it is neither a query nor the text of an error. */
export async function readQuery(q: string, store: Pick<Reader, 'events'>, now: number): Promise<ReadQuery> {
  const finds = async (query: Query) => (await store.events(query, { limit: 1 })).events.length > 0;
  const read = (query: Query, note?: string) => ({ query, reading: { summary: describeQuery(query), note } });
  const parsed = parseOrFailure(q, now);

  if (parsed instanceof BadQuery || mayBePasted(q, parsed)) {
    // Filters alone are what they seem, unless they find nothing. Looking for their text comes first as it is cheap.
    const isOnlyFilters = !(parsed instanceof BadQuery) && !queryTokensOf(q).some(isPlainText);
    for (const literal of literalReadingsOf(q, now)) {
      if (!(await finds(literal))) continue;
      if (isOnlyFilters && (await finds(parsed))) break;
      return read(literal, AS_TEXT);
    }
  }
  if (parsed instanceof BadQuery) throw parsed;

  const requoted = q.replace(/(?<=^-?|\s-?)['‘]([^'‘’"]+)['’](?!\S)/g, '"$1"');
  const phrased = requoted === q ? undefined : parseOrFailure(requoted, now);
  if (phrased && !(phrased instanceof BadQuery) && !(await finds(parsed))) return read(phrased, AS_PHRASE);
  return read(parsed, noteOn(queryTokensOf(q)));
}

function parseOrFailure(q: string, now: number): Query | BadQuery {
  try {
    return parseQuery(q, now);
  } catch (failure) {
    if (failure instanceof BadQuery) return failure;
    throw failure;
  }
}

/** Words and ids find every error that holds them, so only the other terms can hide a pasted message. */
function mayBePasted(q: string, { terms, since, until }: Query): boolean {
  const hasFilters = terms.some(({ kind, negated }) => negated || (kind !== 'text' && kind !== 'identifier'));
  return hasFilters || since !== undefined || until !== undefined || q.includes('\\');
}

function isPlainText(token: Token): boolean {
  return token.name === undefined && !token.negated;
}

/** The whole as one phrase; then the same with the filters at either end, which the page may have added, kept apart. */
function literalReadingsOf(q: string, now: number): Query[] {
  const words = q.trim().split(/\s+/);
  const isGoodFilter = (word: string) => {
    const query = /^-?[a-z][^:]*:/i.test(word) && parseOrFailure(word, now);
    return query && !(query instanceof BadQuery) && !query.terms.some(({ kind }) => kind === 'text');
  };
  const start = words.findIndex((word) => !isGoodFilter(word));
  const end = words.findLastIndex((word) => !isGoodFilter(word)) + 1;
  const readings = [withPhrase({ terms: [] }, words)];
  if (start >= 0 && end - start < words.length) {
    const filters = parseOrFailure([...words.slice(0, start), ...words.slice(end)].join(' '), now);
    const middle = words.slice(start, end);
    const alone = parseOrFailure(middle.join(' '), now);
    // `service:shop -timeout` is a query, and stays one even if some message holds "-timeout".
    const isProse =
      alone instanceof BadQuery || (mayBePasted(middle.join(' '), alone) && middle.some((word) => word[0] !== '-'));
    if (isProse && !(filters instanceof BadQuery)) readings.push(withPhrase(filters, middle));
  }
  return readings;
}

function withPhrase(query: Query, words: readonly string[]): Query {
  const text = [...fold(words.join(' ')).trim()].slice(0, MAX_QUERY_LENGTH).join('');
  return { ...query, terms: [...query.terms, { kind: 'text', text, negated: false }] };
}

/** A warning about the first token that may not mean what the user thinks. */
function noteOn(tokens: readonly Token[]): string | undefined {
  const words = tokens.filter((token): token is TextToken => token.name === undefined && !token.quoted);
  const number = words.find(({ negated, text }) => negated && /^\d/.test(text));
  if (number) return `-${number.text} leaves out the errors that hold ${number.text}. To look for it, quote it.`;
  const label = words.find(({ text }) => text.endsWith(':') && isFilter(text.slice(0, -1), text));
  if (label) return `${label.text} was read as text. A filter has no space after its colon.`;
  const hasOr = tokens.some((_, index) => operatorAt(tokens, index) === 'OR');
  if (hasOr && words.some(({ text }) => /^\(|\)$/.test(text))) {
    return 'Brackets were read as text. OR joins the two terms beside it.';
  }
  if (hasOr && tokens.filter((_, index) => operatorAt(tokens, index) === 'OR').length * 2 + 1 < tokens.length) {
    return 'OR joins only the two terms beside it. Put several words in double quotes to make them one term.';
  }
  if (words.some(({ text }) => text === 'NOT')) return 'NOT was read as text. To leave a term out, put - before it.';
  return undefined;
}
