import type { StackFrame } from '../stack/frame.ts';
import type { SharedTail } from '../stack/shared-tail.ts';
import type { FlatAttributes } from './attributes.ts';

export const CHAIN_VERSION = 1;

/** The JSON in the `faultline.chain` attribute. Readers ignore fields that they do not know. */
export interface Chain {
  readonly version: number;
  /** With `sharedFrames`, an entry's frames go on with that part of its parent's, which are not written twice. */
  readonly errors: readonly (ChainEntry & { readonly sharedFrames?: SharedTail })[];
}

/** How an error hangs on its parent: as its `cause`, as one of its `errors`, or as an earlier failure. */
export type Relation = 'cause' | 'child' | 'previous';

/** What opens a linked error in printed text. */
export const HEADINGS: Readonly<Record<Relation, string>> = {
  cause: 'Caused by: ',
  child: 'Includes: ',
  previous: 'Previously thrown: ',
};

/** One error of a tree. The list is depth first: the recorded error is at 0, and a parent precedes its members. */
export interface ChainEntry {
  /** The class name. */
  readonly name: string;
  readonly message: string;
  readonly id: string;
  readonly type: string;
  /** The parent's index. Absent on the first entry, as is `relation`. */
  readonly parent?: number;
  readonly relation?: Relation;
  /** Throw site first. Empty when stacks were off. A layer made by `wrap` has only its call site. */
  readonly frames: readonly StackFrame[];
  /** This error's own attributes. */
  readonly attributes?: FlatAttributes;
  /** The value had no stack, so the frames show where it was recorded. */
  readonly synthetic?: true;
  /** The indexes of errors that this one links to and that are already listed. */
  readonly cycles?: readonly number[];
  /** How many errors directly below this one were left out (at least). */
  readonly omittedErrors?: number;
  /** How many outer frames were left out. */
  readonly omittedFrames?: number;
}
