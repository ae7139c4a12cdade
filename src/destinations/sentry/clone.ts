import type { SentryEvent, SentryFrame, SentryStack } from '../../wire/sentry.ts';
import { eventJson } from './envelope.ts';

export type Stacks = readonly (SentryStack | undefined)[];

/** Sentry and the app's hooks change frames in place, so the event gets copies. Returns the shared stacks. */
export function cloneStacks(event: SentryEvent): Stacks {
  return event.exception.values.map((exception) => {
    const shared = exception.stacktrace;
    if (shared) exception.stacktrace = { frames: shared.frames.map(copyFrame) };
    return shared;
  });
}

/** The event's JSON if its stacks came back unchanged: comparing costs a fraction of serialising them. */
export function jsonIfUnchanged(event: SentryEvent, originals: Stacks): string | undefined {
  try {
    const { values } = event.exception;
    if (!values.every(({ stacktrace }, index) => isSameStack(stacktrace, originals[index]))) return undefined;
    return eventJson(event, originals);
  } catch {
    // A hook has given the event another shape, or something that JSON cannot hold.
    return undefined;
  }
}

/** One shape for all, with the field that Sentry adds: V8 is several times slower on spread objects that then grow. */
function copyFrame(frame: SentryFrame): SentryFrame & { debug_id: undefined } {
  return {
    function: frame.function,
    in_app: frame.in_app,
    filename: frame.filename,
    module: frame.module,
    lineno: frame.lineno,
    colno: frame.colno,
    pre_context: frame.pre_context?.slice(),
    context_line: frame.context_line,
    post_context: frame.post_context?.slice(),
    debug_id: undefined,
  };
}

function isSameStack(copy: SentryStack | undefined, shared: SentryStack | undefined): boolean {
  if (!copy || !shared) return copy === shared;
  return Object.keys(copy).length === 1 && isSameList(copy.frames, shared.frames, isSameFrame);
}

function isSameFrame(copy: SentryFrame, shared: SentryFrame): boolean {
  const fields = Object.keys(copy);
  return (
    // Else a hook has added or removed a field.
    fields.length === 10 &&
    fields[9] === 'debug_id' &&
    Reflect.get(copy, 'debug_id') === undefined &&
    copy.function === shared.function &&
    copy.in_app === shared.in_app &&
    copy.filename === shared.filename &&
    copy.module === shared.module &&
    copy.lineno === shared.lineno &&
    copy.colno === shared.colno &&
    copy.context_line === shared.context_line &&
    isSameLines(copy.pre_context, shared.pre_context) &&
    isSameLines(copy.post_context, shared.post_context)
  );
}

function isSameLines(copy: readonly string[] | undefined, shared: readonly string[] | undefined): boolean {
  return copy && shared ? isSameList(copy, shared, Object.is) : copy === shared;
}

function isSameList<T>(copy: readonly T[], shared: readonly T[], isSame: (a: T, b: T) => boolean): boolean {
  return copy.length === shared.length && copy.every((item, index) => isSame(item, shared[index] as T));
}
