// Edits a query as text. Only the server knows what a query means.

const TERM = /(?:"(?:\\.|[^"\\])*"?|[^\s"])+/gs;

const termsOf = (q: string): string[] => q.match(TERM) ?? [];

const spelled = (text: string) => (/^[\w./@+-]+$/.test(text) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`);

/** A term that matches exactly this value. `name` is a field, or `attr.` and any key. */
export function filter(name: string, value: string): string {
  return `${name.replace(/(?<=^attr\.).*/s, spelled)}:${spelled(value)}`;
}

export function hasTerm(q: string, term: string): boolean {
  return termsOf(q).includes(term);
}

export function toggleTerm(q: string, term: string): string {
  const terms = termsOf(q);
  return (terms.includes(term) ? terms.filter((other) => other !== term) : [...terms, term]).join(' ');
}

const isNamed = (term: string, names: readonly string[]) =>
  names.some((name) => term.replace(/^-/, '').toLowerCase().startsWith(`${name}:`));

/** The part of `q` that uses one of these filters. */
export function onlyFilters(q: string, names: readonly string[]): string {
  return termsOf(q)
    .filter((term) => isNamed(term, names))
    .join(' ');
}

/** `q` with `replacement` in place of its uses of these filters. */
export function replaceFilters(q: string, names: readonly string[], replacement = ''): string {
  return [...termsOf(q).filter((term) => !isNamed(term, names)), replacement].join(' ').trim();
}
