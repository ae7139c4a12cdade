import { matchesIn } from '../query/find.ts';
import type { Matcher } from '../query/match.ts';
import { entriesOf } from '../read/access.ts';
import type { ErrorView } from '../read/error-view.ts';
import { chainOf } from '../read/walk.ts';

const MAX_CHILDREN = 10_000;

/**
 * The match that entitles a handler to swallow `value`, in a list that is empty if there is none. This is stricter than
 * `is`, so that handling one error never hides another: an earlier failure does not count, and a group counts only if
 * each of its children matches.
 */
export function claim(value: unknown, matches: Matcher): [unknown] | [] {
  const chain = [...untilSuppression(value)];
  for (const match of matchesIn(chain, matches)) return [match];
  const children = chain.flatMap((error) => error.members()).find(({ relation }) => relation === 'child')?.values;
  const found = entriesOf(children, MAX_CHILDREN).map(([, child]) =>
    matchesIn(untilSuppression(child), matches).next(),
  );
  return found[0] && found.length < MAX_CHILDREN && found.every(({ done }) => !done) ? [found[0].value] : [];
}

/** A `SuppressedError` stands for two failures, so neither of them speaks for it. */
function* untilSuppression(value: unknown): Generator<ErrorView> {
  for (const error of chainOf(value)) {
    yield error;
    if (error.kind === 'foreign' && error.name === 'SuppressedError') return;
  }
}
