import { BadQuery, type Place } from './failure.ts';
import { straightenQuotes } from './fold.ts';
import type { Pattern } from './query.ts';

export type Token = FilterToken | TextToken;

export interface FilterToken extends Place {
  readonly negated: boolean;
  readonly name: string;
  readonly values: readonly Pattern[];
}

export interface TextToken extends Place {
  readonly negated: boolean;
  readonly name?: undefined;
  readonly text: string;
  readonly quoted: boolean;
}

const QUOTED = String.raw`"((?:[^"\\]|\\[^])*)"`;
const PHRASE = new RegExp(`${QUOTED}(?!\\S)`, 'dy');
const NAME = new RegExp(`(?:attr\\.${QUOTED}|([a-z][^\\s:"]*)):`, 'diy');
const VALUE = new RegExp(`(?:${QUOTED}|'([^']*)')(\\*?)(?![^\\s,])|([^\\s,"][^\\s,]*)`, 'dy');
const DATE_AND_TIME = /(\d{4}-\d\d-\d\d) (\d\d:\d\d\S*)(?: (UTC|[+-]\d\d:\d\d))?(?!\S)/dy;
const WORD = /\S*/dy;

/** Splits a query into filters and free text. What looks like a filter is text unless `isFilter` knows its name. */
export function* tokensOf(q: string, isFilter: (name: string, word: string) => boolean): Generator<Token> {
  // Curly quotes delimit as straight ones do. Inside straight quotes they are part of the value.
  const straight = q.replace(new RegExp(`${QUOTED}|[^"]+`, 'g'), (part, quoted) =>
    quoted === undefined ? straightenQuotes(part) : part,
  );
  let at = 0;
  /** The pattern's groups at the current place, as they were typed. */
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const spans = pattern.exec(straight)?.indices;
    if (spans) at = pattern.lastIndex;
    return spans?.map((span) => span && q.slice(...span)) as (string | undefined)[] | undefined;
  };

  function takeValues(name: string, start: number): Pattern[] {
    const [, date, time, zone = ''] = (/^(since|until)$/i.test(name) && take(DATE_AND_TIME)) || [];
    if (date) return [{ value: `${date}T${time}${zone.replace('UTC', 'Z')}`, prefix: false }];
    const values: Pattern[] = [];
    do {
      const value = take(VALUE);
      if (!value && straight[at] === '"') {
        const message = `the value of ${name}: needs a closing quote, and a space after it`;
        throw new BadQuery({ start, end: q.length }, message);
      }
      if (!value) throw new BadQuery({ start, end: at }, `${name}: needs a value, with no space before it`);
      const [, double, single = '', star, bare] = value;
      if (bare !== undefined) values.push({ value: bare.replace(/\*$/, ''), prefix: bare.endsWith('*') });
      else values.push({ value: double === undefined ? single : unquote(double), prefix: star === '*' });
    } while (take(/,/dy));
    return values;
  }

  for (take(/\s*/dy); at < q.length; take(/\s*/dy)) {
    const start = at;
    const negated = take(/-(?=[^\s-])/dy) !== undefined;
    const from = at;
    const word = take(WORD)?.[0] ?? '';
    at = from;

    const key = take(NAME);
    const name = key && (key[2] ?? `attr.${unquote(key[1] ?? '')}`);
    // In "failed with status: 503", the name is a word of a sentence.
    const isProse = /^\s+\S/.test(q.slice(at));
    if (name && !isProse && isFilter(name, straightenQuotes(word))) {
      const values = takeValues(name, start);
      yield { start, end: at, negated, name, values };
      continue;
    }

    at = from;
    const phrase = take(PHRASE);
    if (!phrase) at += word.length;
    yield { start, end: at, negated, text: phrase ? unquote(phrase[1] ?? '') : word, quoted: phrase !== undefined };
  }
}

function unquote(text: string): string {
  return text.replace(/\\(["\\])/g, '$1');
}
