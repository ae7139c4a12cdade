import type { StackFrame } from '../../stack/frame.ts';
import type { SentryFrame, SentryStack } from '../../wire/sentry.ts';

// Equal stacks share one array of frames, so each is converted and serialised once however often it is thrown.
const stacks = new WeakMap<readonly StackFrame[], SentryStack>();
const texts = new WeakMap<SentryStack, string>();

/** Frames in Sentry's form and order. The result is shared: copy it before anything may change it. */
export function sentryStack(frames: readonly StackFrame[]): SentryStack {
  let stack = stacks.get(frames);
  if (!stack) {
    stack = { frames: frames.map(sentryFrame).reverse() };
    stacks.set(frames, stack);
  }
  return stack;
}

/** The JSON of a stack that no longer changes. */
export function stackJson(stack: SentryStack): string {
  let text = texts.get(stack);
  if (text === undefined) {
    text = JSON.stringify(stack);
    texts.set(stack, text);
  }
  return text;
}

function sentryFrame(frame: StackFrame): SentryFrame {
  const { file, line, column, source } = frame;
  return {
    // A question mark is what Sentry's own parser writes for an unnamed function.
    function: frame.function ?? '?',
    in_app: frame.inApp,
    ...(file !== undefined && { filename: file }),
    ...(frame.package !== undefined && { module: frame.package }),
    ...(line !== undefined && { lineno: line }),
    ...(column !== undefined && { colno: column }),
    // Thawed, because a frozen array is slow to copy for the app's client.
    ...(source && { pre_context: [...source.before], context_line: source.line, post_context: [...source.after] }),
  };
}
