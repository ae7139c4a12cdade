import type { BoundedTree } from './bounded-tree.ts';

/** What a layer adds to the message of what it wraps. */
export function ownMessage({ error, below }: BoundedTree): string {
  const inner = below.cause[0]?.error.message;
  if (inner === error.message) return '';
  return inner && error.message.endsWith(`: ${inner}`) ? error.message.slice(0, -inner.length - 2) : error.message;
}

/** The messages of an error, its children and its causes, each said once. */
export function fullMessage({ error, below }: BoundedTree): string {
  let text = error.message;
  for (const members of [below.child, below.cause]) {
    const said = members.filter(({ repeats }) => !repeats).map(fullMessage);
    const inner = members === below.cause ? (members[0]?.error.message ?? '') : '';
    // A layer's message ends in that of its cause, and goes on where that one does.
    if (inner && text.endsWith(inner) && said[0]?.startsWith(inner)) text += said[0].slice(inner.length);
    else text = [text, said.filter((message) => !text.includes(message)).join('; ')].filter(Boolean).join(': ');
  }
  return text || error.name;
}
