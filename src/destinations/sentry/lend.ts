import { eventJson } from './envelope.ts';
import type { SentryEvent, SentryFrame, SentryStack } from './protocol.ts';

export type Stacks = readonly (SentryStack | undefined)[];

/** Sentry and the app's hooks change frames in place, so the event gets copies. Returns the shared stacks. */
export function lendStacks(event: SentryEvent): Stacks {
  return event.exception.values.map((exception) => {
    const shared = exception.stacktrace;
    if (shared) exception.stacktrace = { frames: shared.frames.map(copyFrame) };
    return shared;
  });
}

/** The event's JSON if its stacks came back as they were lent: comparing costs a fraction of serialising them. */
export function jsonIfUnchanged(event: SentryEvent, lent: Stacks): string | undefined {
  try {
    const { values } = event.exception;
    if (!values.every(({ stacktrace }, index) => isSameStack(stacktrace, lent[index]))) return undefined;
    return eventJson(event, lent);
  } catch {
    // A hook has given the event another shape, or something that JSON cannot hold.
    return undefined;
  }
}

function copyFrame(frame: SentryFrame): SentryFrame {
  const { pre_context: before, post_context: after } = frame;
  return before && after ? { ...frame, pre_context: [...before], post_context: [...after] } : { ...frame };
}

function isSameStack(copy: SentryStack | undefined, shared: SentryStack | undefined): boolean {
  if (!copy || !shared) return copy === shared;
  return Object.keys(copy).length === 1 && isSameList(copy.frames, shared.frames, isSameFrame);
}

function isSameFrame(copy: SentryFrame, shared: SentryFrame): boolean {
  let fields = 0;
  for (const name in copy) {
    const value = copy[name as keyof SentryFrame];
    const was = shared[name as keyof SentryFrame];
    // Sentry sets `debug_id` to undefined on every frame.
    if (value === undefined) continue;
    if (value !== was && !(Array.isArray(value) && Array.isArray(was) && isSameList(value, was, Object.is)))
      return false;
    fields++;
  }
  return fields === Object.keys(shared).length;
}

function isSameList<T>(copy: readonly T[], shared: readonly T[], isSame: (a: T, b: T) => boolean): boolean {
  return copy.length === shared.length && copy.every((item, index) => isSame(item, shared[index] as T));
}
