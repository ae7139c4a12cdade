import { headerText } from '../../errors/stacks/frame-text.ts';
import { type ChainEntry, HEADINGS } from '../../wire/chain.ts';
import { fold } from './folding.ts';
import type { ParsedStack } from './parsed-stack.ts';
import type { TreeNode } from './tree.ts';

/** The whole tree as one stack trace, for backends that show only text. Children and earlier failures are indented. */
export function printChain(
  errors: readonly ChainEntry[],
  nodes: readonly TreeNode[],
  stacks: readonly ParsedStack[],
): string {
  const parts = errors.map((error, index) => {
    let part = (error.relation ? HEADINGS[error.relation] : '') + headerText(error.name, error.message);
    const folded = fold(error, errors);
    folded.text ??= stacks[index]?.lines.slice(0, folded.own.length).join('\n');
    if (folded.text) part += `\n${folded.text}`;
    if (folded.count > 0) part += `\n    ... ${folded.count} more`;
    if (error.omittedFrames) part += `\n    ... ${error.omittedFrames} not shown`;
    if (error.omittedErrors) part += `\n    ... ${error.omittedErrors} more errors`;
    for (const other of error.cycles ?? []) part += `\n    [circular: ${errors[other]?.name}]`;
    const indent = '  '.repeat(nodes[index]?.branch ?? 0);
    return indent ? part.replace(/^/gm, indent) : part;
  });
  return parts.join('\n');
}
