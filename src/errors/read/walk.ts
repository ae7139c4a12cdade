// The one walk over a live tree of errors. Getters may make up errors without end, so every walk has limits.
import type { Relation } from '../../wire/chain.ts';
import { get, isObject, lengthOf, ownField, UNREADABLE } from './access.ts';
import { ErrorView, type Members } from './error-view.ts';

/** How many causes one walk may pass in search of root causes. */
const MAX_LINKS = 250_000;
/** A getter can make a new cause each time, and slowly, so following one uses up this many links. */
const GETTER_COST = 250;
/** Up to this length, searching a chain is cheaper than making a set. Suppressed errors take this path. */
const SHORT_CHAIN = 16;

export interface TreeLimits {
  /** Errors in the whole tree, and on the way from the outermost error to any other. */
  readonly errors: number;
  readonly errorDepth: number;
  /** Errors along the causes of a child or of an earlier failure. */
  readonly branchCauses: number;
  readonly skipsPrevious?: boolean;
}

const SEARCH: TreeLimits = { errors: 2 * MAX_LINKS, errorDepth: 2 * MAX_LINKS, branchCauses: MAX_LINKS };

/** An error and its causes, outermost first. */
export interface Causes {
  readonly views: readonly [ErrorView, ...ErrorView[]];
  /** How many were left out just before the last, which is the root cause. */
  readonly omitted: number;
}

/** One error of a tree, and how it is linked to the others. */
export interface ErrorNode {
  readonly view: ErrorView;
  readonly members: readonly Members[];
  readonly parent?: this;
  readonly relation?: Relation;
  readonly below: Record<Relation, this[]>;
  /** Set if the error has its place elsewhere in the tree. Nothing hangs below a repeat. */
  readonly repeats?: this;
  readonly depth: number;
  /** 0 for the outermost error and its causes, and one more for each child or earlier failure on the way here. */
  readonly branch: number;
  /** Whether the way here passes an earlier failure. */
  readonly isEarlier: boolean;
  /** How many errors below this one were left out. */
  omitted: number;
}

/**
 * Follows causes until they end, loop, or reach an error that `isListed`. A chain that is longer than `limit` loses
 * its middle and keeps its root cause.
 */
export function readCauses(
  value: unknown,
  limit: number,
  isListed?: (cause: unknown) => boolean,
  links: number = MAX_LINKS,
): Causes {
  let last = new ErrorView(value);
  const views: [ErrorView, ...ErrorView[]] = [last];
  let omitted = 0;
  let seen: Set<unknown> | undefined;
  for (let left = limit > 1 ? links : 0; last.cause !== undefined && left > 0; ) {
    const { cause } = last;
    if (views.length >= Math.min(limit, SHORT_CHAIN)) seen ??= new Set(views.map((view) => view.value));
    const isSeen = seen ? seen.has(cause) : views.some((view) => view.value === cause);
    if (isSeen || isListed?.(cause)) break;
    if (views.length >= limit) {
      left -= ownField(views.pop()?.value, 'cause') === undefined ? GETTER_COST : 1;
      omitted++;
    }
    last = new ErrorView(cause);
    views.push(last);
    seen?.add(cause);
  }
  return { views, omitted };
}

/**
 * Every node of a tree, depth first: below each error its cause, then its children, then its earlier failures. A chain
 * is listed whole before its children, so that no child takes the room of a root cause.
 */
export function* walk(causes: Causes, limits: TreeLimits): Generator<ErrorNode> {
  const listed = new Map<unknown, ErrorNode>();
  const isListed = (value: unknown) => listed.has(value);
  const openLists: (Members & { parent: ErrorNode; next: number })[] = [];
  let room = limits.errors;
  let links = MAX_LINKS;

  function add(view: ErrorView, parent?: ErrorNode, relation?: Relation): ErrorNode {
    const repeats = listed.get(view.value);
    const members = repeats ? [] : view.members();
    const below = { cause: [], child: [], previous: [] };
    const depth = (parent?.depth ?? 0) + 1;
    const branch = parent ? parent.branch + Number(relation !== 'cause') : 0;
    const isEarlier = relation === 'previous' || parent?.isEarlier === true;
    const node: ErrorNode = { view, members, parent, relation, below, repeats, depth, branch, isEarlier, omitted: 0 };
    if (relation) parent?.below[relation].push(node);
    if (!repeats && isObject(view.value)) listed.set(view.value, node);
    for (const list of members.toReversed()) {
      if (list.relation === 'child' || !limits.skipsPrevious) openLists.push({ ...list, parent: node, next: 0 });
    }
    room--;
    return node;
  }

  function addChain({ views, omitted }: Causes, parent?: ErrorNode, relation?: Relation): ErrorNode[] {
    let last = add(views[0], parent, relation);
    const chain = [last];
    for (const view of views.slice(1)) {
      if (chain.length === views.length - 1) last.omitted += omitted;
      last = add(view, last, 'cause');
      chain.push(last);
    }
    links = Math.max(links - omitted, 1);
    const repeated = listed.get(last.view.cause);
    if (repeated) chain.push(add(repeated.view, last, 'cause'));
    else if (last.view.cause !== undefined) last.omitted++;
    return chain;
  }

  yield* addChain(causes);
  for (let list = openLists.at(-1); list; list = openLists.at(-1)) {
    const { parent, relation, values } = list;
    const limit = Math.min(limits.branchCauses, limits.errorDepth - parent.depth, room);
    if (limit <= 0 || list.next >= lengthOf(values)) {
      parent.omitted += Math.max(lengthOf(values) - list.next, 0);
      openLists.pop();
      continue;
    }
    const value = get(values, list.next++, UNREADABLE);
    const repeated = listed.get(value);
    if (repeated) yield add(repeated.view, parent, relation);
    else if (value === null || value === undefined) room--;
    else yield* addChain(readCauses(value, limit, isListed, links), parent, relation);
  }
}

/** The distinct errors of a tree as they are printed: an error's children and earlier failures before its cause. */
export function inPrintOrder<Node extends ErrorNode>(root: Node): Node[] {
  const nodes: Node[] = [];
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (!node.repeats) nodes.push(node);
    const { child, previous, cause } = node.below;
    for (const next of [...child, ...previous, ...cause].reverse()) pending.push(next);
  }
  return nodes;
}

/** The errors that make up this failure, which earlier attempts do not: the chain first, then its children. */
export function failureIn<Node extends ErrorNode>(nodes: readonly Node[]): Node[] {
  return [...nodes.filter((node) => node.branch === 0), ...nodes.filter((node) => node.branch > 0 && !node.isEarlier)];
}

/** The same for any value. Like the functions below, it finds no error in `null` and `undefined`. */
export function failureOf(value: unknown): ErrorView[] {
  if (value === null || value === undefined) return [];
  const causes = readCauses(value, MAX_LINKS);
  if (causes.views.every((view) => view.members().length === 0)) return [...causes.views];
  const [root] = [...walk(causes, { ...SEARCH, skipsPrevious: true })];
  return failureIn(inPrintOrder(root as ErrorNode)).map(({ view }) => view);
}

/** The distinct errors of a tree. */
export function* errorsIn(value: unknown): Generator<ErrorView> {
  if (value === null || value === undefined) return;
  const causes = readCauses(value, MAX_LINKS);
  // Most searches end in the chain, before any node is made.
  yield* causes.views;
  for (const { view, branch, repeats } of walk(causes, SEARCH)) if (branch > 0 && !repeats) yield view;
}

/** An error and its causes, outermost first. */
export function chainOf(value: unknown, isListed?: (cause: unknown) => boolean): readonly ErrorView[] {
  return value === null || value === undefined ? [] : readCauses(value, MAX_LINKS, isListed).views;
}
