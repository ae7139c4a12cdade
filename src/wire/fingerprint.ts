import type { StackFrame } from '../stack/frame.ts';
import { callPathOf } from './call-path.ts';
import { messagePatternOf } from './message-pattern.ts';

// The fingerprints of release 0.1. This file, call-path.ts and message-pattern.ts are frozen: stored groups are keyed by
// their results, and an upgrade finds an error's previous group with them. Today's rules, in grouping/, build on them.

export interface ForeignError {
  /** The class name. */
  readonly name: string;
  readonly code?: string | undefined;
  readonly message: string;
  readonly frames: readonly StackFrame[];
  /** A folder known to be inside the deployment, such as the entry script's. It tells same-named files apart. */
  readonly root?: string | undefined;
}

/** 16 hex digits that stand for the parts and their order. Not cryptographic. */
export function fingerprintOf(parts: readonly string[]): string {
  let high = 0x6a09e667;
  let low = 0x3c6ef372;
  for (const part of parts) {
    // Each part opens with its length, so that ['ab', 'c'] and ['a', 'bc'] differ.
    for (let index = -1; index < part.length; index++) {
      const unit = index < 0 ? ~part.length : part.charCodeAt(index);
      high = scramble(high ^ unit);
      low = scramble(low + high);
      high = (high + low) | 0;
    }
  }
  return hex(scramble(high)) + hex(low);
}

/** The group that release 0.1 gave an error without a definition: its class, its code, and its in-app calls or else its wording. */
export function foreignFingerprint({ name, code = '', message, frames, root }: ForeignError): string {
  const calls = callPathOf(frames, root);
  return fingerprintOf([name, code, ...(calls.length > 0 ? ['calls', ...calls] : ['text', messagePatternOf(message)])]);
}

/** MurmurHash3's finaliser: one-to-one on 32 bits, and each bit in affects each bit out. */
function scramble(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

function hex(value: number): string {
  return (value >>> 0).toString(16).padStart(8, '0');
}
