// Code often catches an error and throws another in its place, without a cause. That is still one failure. But a request
// can also recover from one error and fail of the next, so an error counts as a replacement only if it shows a sign.
import { get, isError } from '../../errors/read/access.ts';
import { ErrorView } from '../../errors/read/error-view.ts';
import { foreignStatus } from '../../errors/read/foreign-status.ts';

/** A shorter message may stand inside another by chance. */
const MIN_QUOTED = 8;
const SAYS_NOTHING = /^(?:(?:an? )?(?:internal|unknown|unexpected)(?: server)? error|something went wrong)[.!]?$/i;

/** Whether the later error only repeats the earlier one's message, or says nothing at all. Then it adds no fact. */
export function restates(later: ErrorView, earlier: ErrorView): boolean {
  if (later.kind !== 'foreign' || later.cause !== undefined) return false;
  // Two bugs can fail with the very same words.
  if (later.name === earlier.name && later.message === earlier.message) return false;
  // Some apps pass on the body of their answer, as in `next({ error: 'unknown error' })`.
  const words = later.message || get(later.value, 'error');
  if (typeof words !== 'string') return false;
  const quotesEarlier = earlier.message.length >= MIN_QUOTED && words.includes(earlier.message);
  return quotesEarlier || (later.id === later.name && SAYS_NOTHING.test(words));
}

/** Whether an error that a framework sees after another one was made to answer for that one. */
export function replaces(later: unknown, earlier: unknown): boolean {
  const view = new ErrorView(later);
  if (view.isOurs || !isError(later) || foreignStatus(later) !== undefined) return true;
  // Koa makes an error of its own for a thrown value that is none.
  return (!isError(earlier) && view.id === 'Error') || restates(view, new ErrorView(earlier));
}
