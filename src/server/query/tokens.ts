import { BadQuery, type Place } from './failure.ts';
import type { Pattern } from './query.ts';

export type Token = Place & { readonly negated: boolean } & (
    | { readonly name: string; readonly values: readonly Pattern[] }
    | { readonly name?: undefined; readonly text: string; readonly quoted: boolean }
  );

const QUOTED = String.raw`"((?:[^"\\]|\\[^])*)"`;
const PHRASE = new RegExp(`${QUOTED}(?!\\S)`, 'y');
const NAME = new RegExp(`(?:attr\\.${QUOTED}|([a-z][^\\s:"]*)):`, 'iy');
const VALUE = new RegExp(`${QUOTED}(\\*?)(?![^\\s,])|([^\\s,"][^\\s,]*)`, 'y');
const WORD = /\S*/y;

/** Splits a query into filters and free text. What looks like a filter is text unless `isFilter` knows its name. */
export function* tokensOf(q: string, isFilter: (name: string, word: string) => boolean): Generator<Token> {
  let at = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const match = pattern.exec(q);
    if (match) at = pattern.lastIndex;
    return match;
  };

  for (take(/\s*/y); at < q.length; take(/\s*/y)) {
    const start = at;
    const negated = take(/-(?=[^\s-])/y) !== null;
    const from = at;
    const word = take(WORD)?.[0] ?? '';
    at = from;

    const key = take(NAME);
    const name = key && (key[2] ?? `attr.${unquote(key[1] ?? '')}`);
    if (name && isFilter(name, word)) {
      const values: Pattern[] = [];
      do {
        const value = take(VALUE);
        if (!value && q[at] === '"') {
          throw new BadQuery(
            { start, end: q.length },
            `the value of ${name}: needs a closing quote, and a space after it`,
          );
        }
        if (!value) throw new BadQuery({ start, end: at }, `${name}: needs a value, with no space before it`);
        const [, quoted, star, bare = ''] = value;
        if (quoted === undefined) values.push({ value: bare.replace(/\*$/, ''), prefix: bare.endsWith('*') });
        else values.push({ value: unquote(quoted), prefix: star === '*' });
      } while (take(/,/y));
      yield { start, end: at, negated, name, values };
      continue;
    }

    at = from;
    const phrase = take(PHRASE);
    if (!phrase) at += word.length;
    yield { start, end: at, negated, text: phrase ? unquote(phrase[1] ?? '') : word, quoted: phrase !== null };
  }
}

function unquote(text: string): string {
  return text.replace(/\\(["\\])/g, '$1');
}
