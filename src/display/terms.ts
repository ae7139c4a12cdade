// Edits a query as text. Only the server knows what a query means.

const DATE_AND_TIME = /-?(?:since|until):\d{4}-\d\d-\d\d \d\d:\d\d\S*(?: (?:UTC|[+-]\d\d:\d\d)(?!\S))?/;
const WORD = /(?:"(?:\\.|[^"\\])*"?|“[^“”]*”|[^\s"])+/;
const TERM = new RegExp(`${DATE_AND_TIME.source}|${WORD.source}`, 'gis');

const isOperator = (term: string | undefined) => term === 'AND' || term === 'OR';

/** The terms of a query, and the operators between them. */
const partsOf = (q: string): string[] => q.match(TERM) ?? [];

export const termsOf = (q: string): string[] => partsOf(q).filter((part) => !isOperator(part));

const spelled = (text: string) => (/^[\w./@+-]+$/.test(text) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`);

/** A term that matches exactly this value. `name` is a field, or `attr.` and any key. */
export function filter(name: string, value: string): string {
  return `${name.replace(/(?<=^attr\.).*/s, spelled)}:${spelled(value)}`;
}

export function hasTerm(q: string, term: string): boolean {
  return termsOf(q).includes(term);
}

export function toggleTerm(q: string, term: string): string {
  return hasTerm(q, term) ? without(q, (other) => other === term) : `${q} ${term}`.trim();
}

/** In a pasted `failed with status: 503`, the name has no value, and so is a word. */
const isNamed = (term: string, names: readonly string[]) =>
  names.includes(/^-?(\w+):./s.exec(term)?.[1]?.toLowerCase() ?? '');

/** The part of `q` that uses one of these filters. */
export function onlyFilters(q: string, names: readonly string[]): string {
  return termsOf(q)
    .filter((term) => isNamed(term, names))
    .join(' ');
}

/** `q` with `replacement` in place of its uses of these filters. */
export function replaceFilters(q: string, names: readonly string[], replacement = ''): string {
  return `${without(q, (term) => isNamed(term, names))} ${replacement}`.trim();
}

/** An operator goes with the term that it joined, or it would join two others. */
function without(q: string, isUnwanted: (term: string) => boolean): string {
  const parts = partsOf(q);
  for (let index = parts.findIndex(isUnwanted); index >= 0; index = parts.findIndex(isUnwanted)) {
    if (parts[index + 1] === 'OR') parts.splice(index, 2);
    else if (isOperator(parts[index - 1])) parts.splice(index - 1, 2);
    else parts.splice(index, isOperator(parts[index + 1]) ? 2 : 1);
  }
  return parts.join(' ');
}
