import { isObject } from '../../errors/read/access.ts';
import { ErrorView } from '../../errors/read/error-view.ts';
import { LIMITS } from './limits.ts';

/** A getter can make a new cause each time, and slowly, so following one uses up this many links. */
const GETTER_COST = 250;

/** An error and its causes, outermost first. */
export interface Causes {
  readonly views: readonly [ErrorView, ...ErrorView[]];
  /** How many were left out just before the last, which is the root cause. */
  readonly omitted: number;
}

/** Follows causes until they end, loop, or reach an error that `isListed`. */
export function readCauses(
  value: unknown,
  limit: number = LIMITS.causes,
  isListed?: (cause: unknown) => boolean,
): Causes {
  let last = new ErrorView(value);
  const views: [ErrorView, ...ErrorView[]] = [last];
  while (last.cause !== undefined) {
    const { cause } = last;
    if (isObject(cause) && (isListed?.(cause) || views.some((view) => view.value === cause))) break;
    if (views.length >= limit) return skipToRoot(views, isListed);
    last = new ErrorView(cause);
    views.push(last);
  }
  return { views, omitted: 0 };
}

function skipToRoot(views: [ErrorView, ...ErrorView[]], isListed?: (cause: unknown) => boolean): Causes {
  const seen = new Set(views.map((view) => view.value));
  let root = views.pop() as ErrorView;
  let omitted = 0;
  let links: number = LIMITS.links;
  while (root.cause !== undefined && !seen.has(root.cause) && !isListed?.(root.cause) && links > 0) {
    links -= holdsCause(root.value) ? 1 : GETTER_COST;
    omitted++;
    root = new ErrorView(root.cause);
    seen.add(root.value);
  }
  views.push(root);
  return { views, omitted };
}

function holdsCause(value: unknown): boolean {
  try {
    return Object.getOwnPropertyDescriptor(value, 'cause')?.value !== undefined;
  } catch {
    return false;
  }
}
