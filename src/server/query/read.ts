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
import { EVERYTHING, type Query } from './query.ts';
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
    const { readings, isProse } = literalReadingsOf(q, now);
    // Filters around plain words are what they seem if they find something. That also spares a search for their text.
    const isQuery = !isProse && !(parsed instanceof BadQuery) && (await finds(parsed));
    for (const literal of isQuery ? [] : readings) if (await finds(literal)) return read(literal, AS_TEXT);
  }
  if (parsed instanceof BadQuery) throw parsed;

  const requoted = withDoubleQuotes(q);
  const phrased = requoted === q ? undefined : parseOrFailure(requoted, now);
  if (phrased && !(phrased instanceof BadQuery) && !(await finds(parsed))) return read(phrased, AS_PHRASE);
  return read(parsed, noteOn(queryTokensOf(q)));
}

/**
 * Reads a query whose meaning must not depend on what is stored: once a pasted message is deleted, `readQuery` would
 * take its `-104` for a negation. Undefined if quotes are needed to say what is meant.
 */
export function readExactQuery(q: string, now: number): ReadQuery | undefined {
  const query = parseQuery(q, now);
  const tokens = queryTokensOf(q);
  const hasBareWord = tokens.some(
    (token, index) => token.name === undefined && !token.quoted && !token.negated && !operatorAt(tokens, index),
  );
  if (hasBareWord && (literalReadingsOf(q, now).isProse || withDoubleQuotes(q) !== q)) return undefined;
  return { query, reading: { summary: describeQuery(query), note: noteOn(tokens) } };
}

function withDoubleQuotes(q: string): string {
  return q.replace(/(?<=^-?|\s-?)['‘]([^'‘’"]+)['’](?!\S)/g, '"$1"');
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

/**
 * The whole as one phrase, and then the same with the filters at either end kept apart, since the page may have added
 * those. What lies between them `isProse` if it mixes words with what looks like operators.
 */
function literalReadingsOf(q: string, now: number): { readings: Query[]; isProse: boolean } {
  const words = q.trim().split(/\s+/);
  const isGoodFilter = (word: string) => {
    const query = /^-?[a-z][^:]*:/i.test(word) && parseOrFailure(word, now);
    return query && !(query instanceof BadQuery) && !query.terms.some(({ kind }) => kind === 'text');
  };
  const start = words.findIndex((word) => !isGoodFilter(word));
  const end = words.findLastIndex((word) => !isGoodFilter(word)) + 1;
  const middle = start < 0 ? [] : words.slice(start, end);
  const alone = parseOrFailure(middle.join(' '), now);
  // `service:shop -timeout` is a query, and stays one even if some message holds "-timeout".
  const hasPlainWord = middle.some((word) => !word.startsWith('-') || word.startsWith('--'));
  const isProse = alone instanceof BadQuery || (hasPlainWord && mayBePasted(middle.join(' '), alone));

  const readings = [withPhrase(EVERYTHING, words)];
  const keepApart = (from: number, to: number) => {
    if (from < 0 || to > words.length || to - from === words.length) return;
    const filters = parseOrFailure([...words.slice(0, from), ...words.slice(to)].join(' '), now);
    if (!(filters instanceof BadQuery)) readings.push(withPhrase(filters, words.slice(from, to)));
  };
  // The message itself may begin or end with what looks like a filter, as "id:5 not found" does.
  if (hasPlainWord) {
    keepApart(start - 1, end);
    keepApart(start, end + 1);
  }
  if (isProse) keepApart(start, end);
  return { readings, isProse };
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
  const isCapitalM = (token: Token) =>
    /^(since|until)$/.test(token.name ?? '') && 'values' in token && /\dM$/.test(token.values[0]?.value ?? '');
  if (tokens.some(isCapitalM)) return 'M was read as minutes. Give months as days, such as 30d.';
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
