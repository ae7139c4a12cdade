import { isError } from '../../errors/read/access.ts';
import { cleanText, cutText } from '../../redaction/clean-text.ts';
import type { Flat } from './flatten.ts';
import { LIMITS } from './limits.ts';
import type { TreeNode } from './tree.ts';

const MAX_BORROWED = 3;

/** The clean message of each error. It works from the innermost out, since some take theirs from below. */
export function cleanMessages(nodes: readonly TreeNode[], attributes: readonly Flat[], secrets: string[]): string[] {
  const messages = new Array<string>(nodes.length);
  for (let index = nodes.length - 1; index >= 0; index--) {
    const { view, branch } = nodes[index] as TreeNode;
    const isRootCause = branch === 0 && view.cause === undefined;
    const limit = index < LIMITS.longMessages || isRootCause ? LIMITS.message : LIMITS.shortMessage;
    const { message } = view;
    const inner = view.kind === 'layer' ? causeIndex(nodes, index) : -1;
    const innerMessage = nodes[inner]?.view.message;

    if (message === '') {
      messages[index] = cutText(borrow(nodes, index, messages) || describe(view.value, attributes[index]), limit);
    } else if (innerMessage && message.length > innerMessage.length && endsWithLayer(message, innerMessage)) {
      // Apart, so that the colon in "checking the password: no such user" is not taken for an assignment.
      const own = cleanText(message.slice(0, -innerMessage.length - 2), limit, secrets);
      messages[index] = cutText(`${own}: ${messages[inner]}`, limit + LIMITS.shortMessage);
    } else {
      messages[index] = cleanText(message, limit, secrets);
    }
  }
  return messages;
}

function causeIndex(nodes: readonly TreeNode[], parent: number): number {
  return nodes.findIndex((node) => node.parent === parent && node.relation === 'cause');
}

function endsWithLayer(message: string, inner: string): boolean {
  return message.length <= 4 * LIMITS.message && message.endsWith(`: ${inner}`);
}

/** The `AggregateError` of a refused connection has no message, but its children do. */
function borrow(nodes: readonly TreeNode[], parent: number, messages: readonly string[]): string {
  const below = messages.filter((message, index) => message && nodes[index]?.parent === parent);
  return [...new Set(below)].slice(0, MAX_BORROWED).join('; ');
}

function describe(value: unknown, attributes: Flat = {}): string {
  if (isError(value)) return '';
  return String(Object.keys(attributes)) === 'value' ? String(attributes.value) : JSON.stringify(attributes);
}
