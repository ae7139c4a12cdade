import { decodeCursor } from '../store/cursor.ts';
import type { Reader } from '../store/store.ts';
import { fold } from './fold.ts';
import { isLabel, narrow } from './query.ts';
import type { ReadQuery } from './read.ts';

const PAGE = 1000;
const MAX_PAGES = 5;
const MAX_FOUND = 100;
const NOTE = 'No stored occurrence holds these words, so the titles of groups were searched.';

/**
 * For a search that has found nothing. A group and its title outlive the occurrences that text is looked for in, so
 * this gives a query for the groups whose titles hold the text. Nothing if there are none.
 */
export async function readAsTitle(
  q: string,
  { query, reading }: ReadQuery,
  store: Pick<Reader, 'groups'>,
): Promise<ReadQuery | undefined> {
  const texts = query.terms.filter((term) => term.kind === 'text');
  const labels = { ...query, terms: query.terms.filter(isLabel) };
  if (texts.length === 0 || texts.length + labels.terms.length < query.terms.length) return undefined;
  const pasted = fold(q).trim();
  // A word that is left out may stand in an attribute, which the title does not show.
  const holds = (title: string) =>
    title.includes(pasted) || texts.every(({ text, negated }) => !negated && title.includes(text));

  const found: string[] = [];
  let cursor: string | undefined;
  for (let page = 0; page < MAX_PAGES && (page === 0 || cursor); page++) {
    const after = cursor ? decodeCursor(cursor) : undefined;
    const { groups, next } = await store.groups(labels, 'lastSeen', { limit: PAGE, after });
    for (const { title, fingerprint } of groups) if (holds(fold(title))) found.push(fingerprint);
    cursor = next;
  }
  if (found.length === 0) return undefined;
  return { query: narrow(labels, 'fingerprint', found.slice(0, MAX_FOUND)), reading: { ...reading, note: NOTE } };
}
