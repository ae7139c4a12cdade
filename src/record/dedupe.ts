import { isObject } from '../errors/read/access.ts';
import { hiddenField } from '../runtime/hidden-field.ts';
import { shared } from '../runtime/shared.ts';
import { hasOwnId } from './fingerprint.ts';
import type { SpanIds } from './otel/span.ts';
import type { Causes } from './snapshot/causes.ts';

/** One error can pass the app's own call, `withSpan`, a process hook or framework adapter, and a logger. */
export const Reporter = { call: 1, span: 2, hook: 4, log: 8 } as const;

/** That an error has been recorded. */
export interface Recorded {
  readonly eventId: string;
  /** As it was exported. Undefined if it was not. */
  readonly message: string | undefined;
  readonly ids: SpanIds | undefined;
  /** Its place among all marks, which tells `withSpan` whether it was made while its function ran. */
  readonly order: number;
  /** The reporters that have seen it, as bits. */
  seenBy: number;
  /** For an object that is thrown in many traces at once: its earlier marks, by trace. */
  others?: Map<string, Recorded>;
}

const MAX_TRACES = 1024;
const MAX_PRIMITIVES = 64;

const state = shared('repeats', () => ({
  objects: hiddenField<Recorded>(),
  primitives: new Map<unknown, Recorded>(),
  order: 0,
}));

export function recordedCount(): number {
  return state().order;
}

/** The value that identifies an occurrence: the first that is more than a layer or a plain wrapper around its cause. */
export function subjectOf({ views }: Causes): unknown {
  for (const view of views) {
    const isWrapper = view.kind === 'layer' || !hasOwnId(view);
    if (!isWrapper || !isObject(view.cause)) return view.value;
  }
  return views[0].value;
}

/**
 * The mark of the same occurrence, if this is one on its way up. Within a trace that is certain. Outside one, each
 * reporter is taken to see an occurrence once, so recording a reused error object twice still counts twice.
 *
 * @param since For `withSpan`: the `recordedCount()` when it began.
 */
export function findDuplicate(subject: unknown, traceId: string, reporter: number, since = 0): Recorded | undefined {
  const latest = isObject(subject) ? state().objects.get(subject) : state().primitives.get(subject);
  const mark = traceId === '' || latest?.ids?.traceId === traceId ? latest : latest?.others?.get(traceId);
  if (!mark) return undefined;
  const isCertain = traceId !== '' && isObject(subject);
  const isDuplicate = isCertain || (reporter === Reporter.span ? mark.order >= since : !(mark.seenBy & reporter));
  if (!isDuplicate) return undefined;
  mark.seenBy |= reporter;
  return mark;
}

export function noteRecorded(
  subject: unknown,
  eventId: string,
  message: string | undefined,
  ids: SpanIds | undefined,
  seenBy: number,
): void {
  const marks = state();
  const mark: Recorded = { eventId, message, ids, seenBy, order: marks.order++, others: undefined };
  const before = isObject(subject) ? marks.objects.get(subject) : marks.primitives.get(subject);
  if (before) mark.others = earlierRecordsOf(before);
  if (isObject(subject)) {
    marks.objects.set(subject, mark);
  } else if (typeof subject !== 'string' || subject.length < 1024) {
    if (!before && marks.primitives.size >= MAX_PRIMITIVES) marks.primitives.clear();
    marks.primitives.set(subject, mark);
  }
}

export function lastRecorded(subject: unknown): Recorded | undefined {
  return isObject(subject) ? state().objects.get(subject) : undefined;
}

function earlierRecordsOf(before: Recorded): Map<string, Recorded> | undefined {
  let { others } = before;
  before.others = undefined;
  if (!before.ids) return others;
  others ??= new Map();
  if (others.size >= MAX_TRACES) others.delete(others.keys().next().value as string);
  return others.set(before.ids.traceId, before);
}
