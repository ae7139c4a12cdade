import { splitStack } from '../../stack/split.ts';
import { swapStackLimit } from './switch.ts';

/** A running function. It and all that it called stay out of a stack, so that the top frame is the user's. */
export type Callee = (...args: never[]) => unknown;

/** Gives `target` a stack of at most `depth` frames that starts at the call of `callee`. */
export function captureStack(target: object, callee: Callee, depth: number): void {
  const limit = swapStackLimit(depth);
  try {
    Error.captureStackTrace(target, callee);
  } finally {
    swapStackLimit(limit);
  }
}

/** The same as frame lines. */
export function captureFrameLines(callee: Callee, depth: number): string {
  const holder: { stack?: unknown } = {};
  captureStack(holder, callee, depth);
  return typeof holder.stack === 'string' ? splitStack(holder.stack, '').trace : '';
}
