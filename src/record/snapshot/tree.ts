import { get, isObject, lengthOf, UNREADABLE } from '../../errors/read/access.ts';
import type { ErrorView, Members } from '../../errors/read/error-view.ts';
import type { Relation } from '../../wire/chain.ts';
import { type Causes, readCauses } from './causes.ts';
import { LIMITS } from './limits.ts';

export interface TreeNode {
  readonly view: ErrorView;
  readonly members: readonly Members[];
  readonly parent: number | undefined;
  readonly relation: Relation | undefined;
  /** 0 for the recorded error and its causes, and one more for each child or earlier failure on the way here. */
  readonly branch: number;
  /** Whether the way here passes an earlier failure. */
  readonly isEarlier: boolean;
  /** Values that it links to and that have their place elsewhere. */
  readonly repeats: unknown[];
  omitted: number;
}

/** Lists an error with its causes, children and earlier failures: depth first, each once, within the limits. */
export function listTree(causes: Causes): TreeNode[] {
  const nodes: TreeNode[] = [];
  const claimed: unknown[] = [];
  const isListed = (value: unknown) => isObject(value) && claimed.includes(value);

  function addCauses({ views, omitted }: Causes, under?: number, how?: Relation): void {
    // Claimed up front, so that no child takes the room of a root cause.
    for (const view of views) claimed.push(view.value);
    const above = under === undefined ? undefined : nodes[under];
    const branch = above ? above.branch + 1 : 0;
    const isEarlier = how === 'previous' || above?.isEarlier === true;
    let parent = under;
    views.forEach((view, position) => {
      const relation = position === 0 ? how : 'cause';
      const members = view.members();
      const node: TreeNode = { view, members, parent, relation, branch, isEarlier, repeats: [], omitted: 0 };
      parent = nodes.push(node) - 1;
      if (position === views.length - 2) node.omitted = omitted;
      if (position === views.length - 1 && view.cause !== undefined) {
        if (isListed(view.cause)) node.repeats.push(view.cause);
        else node.omitted++;
      }
      for (const group of members) addMembers(node, parent, group);
    });
  }

  function addMembers(node: TreeNode, index: number, { values, relation }: Members): void {
    const length = lengthOf(values);
    let taken = 0;
    for (; taken < Math.min(length, LIMITS.errors) && claimed.length < LIMITS.errors - 1; taken++) {
      const value = get(values, taken, UNREADABLE);
      const room = Math.min(LIMITS.branchCauses, LIMITS.errors - claimed.length);
      if (isListed(value)) node.repeats.push(value);
      else addCauses(readCauses(value, room, isListed), index, relation);
    }
    node.omitted += length - taken;
  }

  addCauses(causes);
  return nodes;
}
