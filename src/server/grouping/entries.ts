import type { ChainEntry, Relation } from '../../wire/chain.ts';
import { categoryOf } from '../../wire/error-type.ts';
import type { Thrown } from './format.ts';

const MAX_ERRORS = 32;
const MAX_DEPTH = 10;
const MAX_FRAMES = 100;
const MAX_MESSAGE = 8192;

type RelatedError = readonly [Relation, Thrown];

/** A tree of errors as the wire's bounded, depth-first list. What is cut is counted, and a root cause is kept. */
export function entriesOf(root: Thrown): ChainEntry[] {
  const entries: ChainEntry[] = [];
  const add = (error: Thrown, depth: number, place?: Pick<ChainEntry, 'parent' | 'relation'>): void => {
    const index = entries.length;
    const entry = { ...entryOf(error), ...place };
    entries.push(entry);
    let omittedErrors = 0;
    for (const [relation, linked] of linksOf(error)) {
      if (entries.length >= MAX_ERRORS || depth >= MAX_DEPTH) {
        omittedErrors++;
        continue;
      }
      let next = linked;
      for (; relation === 'cause' && depth === MAX_DEPTH - 1 && next.cause; next = next.cause) omittedErrors++;
      add(next, depth + 1, { parent: index, relation });
    }
    if (omittedErrors > 0) entries[index] = { ...entry, omittedErrors };
  };
  add(root, 0);
  return entries;
}

function entryOf({ name, message, code, frames }: Thrown): ChainEntry {
  const shown = name || 'Error';
  return {
    name: shown,
    message: message.length > MAX_MESSAGE ? `${message.slice(0, MAX_MESSAGE)}…` : message.trimEnd(),
    id: code ?? shown,
    type: categoryOf(name, code),
    frames: frames.slice(0, MAX_FRAMES),
    ...(frames.length > MAX_FRAMES && { omittedFrames: frames.length - MAX_FRAMES }),
  };
}

function linksOf({ cause, previous, members, suppressed }: Thrown): RelatedError[] {
  return [
    ...(cause ? [['cause', cause] as const] : []),
    ...[...members, ...suppressed].map((member) => ['child', member] as const),
    ...previous.map((earlier) => ['previous', earlier] as const),
  ];
}
