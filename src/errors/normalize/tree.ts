import { cleanText, cutText } from '../../redaction/clean-text.ts';
import { type Field, isError } from '../read/access.ts';
import { fieldsOf } from '../read/fields.ts';
import { type Causes, type ErrorNode, type TreeLimits, walk } from '../read/walk.ts';
import type { DataLimits, Normalizer } from './data.ts';
import { fieldsIn } from './open.ts';

export interface Limits extends TreeLimits, DataLimits {
  /** Errors along the outermost error's causes. The root cause is always one of them. */
  readonly causes: number;
  /** Fields that are read of one error. */
  readonly fields: number;
  /** The messages of the first `longMessages` errors and of the root cause. The others get `shortMessage`. */
  readonly message: number;
  readonly longMessages: number;
  readonly shortMessage: number;
}

/** For text and JSON. The result is shallow enough to recurse over, and small enough for `deserializeError`. */
export const PRINT_LIMITS: Limits = {
  errors: 1000,
  errorDepth: 100,
  causes: 100,
  branchCauses: 100,
  message: 65_536,
  longMessages: 32,
  shortMessage: 2048,
  fields: 10_000,
  attributeDepth: 32,
  attributeText: 65_536,
  listItems: 1000,
  nestedValues: 100_000,
  totalText: 2_000_000,
  fewestValues: 4,
  shortestText: 500,
};

/** What text, JSON and the snapshot are made from. A repeat has no `data`. */
export interface NormalizedError<T> extends ErrorNode {
  message: string;
  data: T;
}

/**
 * Reads a tree within the normaliser's limits, and returns its outermost error. `dataOf` copies what the renderer shows
 * of one error. The secrets that it finds are then removed from every message and from all the data.
 *
 * @param redact If false, messages and the data of our own errors are only bounded.
 */
export function normalizeTree<T>(
  causes: Causes,
  normalizer: Normalizer<Limits>,
  dataOf: (node: ErrorNode) => T,
  redact = true,
): NormalizedError<T> {
  const { limits, secrets } = normalizer;
  const nodes = [...walk(causes, limits)] as NormalizedError<T>[];
  for (const { view } of nodes) if (redact || !view.isOurs) secrets.addDeclared(view);
  for (const node of nodes) if (!node.repeats) node.data = dataOf(node);
  // Innermost first, because a layer takes the end of its message from its cause.
  for (let index = nodes.length - 1; index >= 0; index--) {
    const node = nodes[index] as NormalizedError<T>;
    const { view, branch } = node;
    const isLong = index < limits.longMessages || (branch === 0 && view.cause === undefined);
    const limit = isLong ? limits.message : limits.shortMessage;
    if (redact || !view.isOurs) node.data = secrets.removeFrom(node.data);
    node.message = redact ? cleanMessage(node, limit, normalizer) : normalizer.text(view.message, false);
  }
  return nodes[0] as NormalizedError<T>;
}

/** A layer's two parts are redacted apart, so that "checking the password: 42" is not taken for an assignment. */
function cleanMessage(
  { view, below }: NormalizedError<unknown>,
  limit: number,
  { limits, secrets }: Normalizer<Limits>,
): string {
  const cause = view.kind === 'layer' ? below.cause[0] : undefined;
  const own = ownMessage(view.message, cause?.view.message);
  const clean = cleanText(own, limit, secrets.values);
  if (!cause || own === view.message) return clean;
  return cutText(clean ? `${clean}: ${cause.message}` : cause.message, limit + limits.shortMessage);
}

/** What a layer's message adds to the message of its cause. */
export function ownMessage(message: string, inner: string | undefined): string {
  if (inner === message) return '';
  return inner && message.endsWith(`: ${inner}`) ? message.slice(0, -inner.length - 2) : message;
}

/** The attributes of one error. A thrown object that has neither fields nor a message shows its contents. */
export function shownFields(
  { view, members }: ErrorNode,
  limits: Limits,
  fields: readonly Field[] = fieldsOf(view, members, limits.fields),
): readonly Field[] {
  const isBare = fields.length === 0 && view.message === '' && !isError(view.value);
  return isBare ? fieldsIn(view.value, limits.listItems) : fields;
}
