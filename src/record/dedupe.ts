import { isObject } from '../errors/read/access.ts';
import { hiddenField } from '../runtime/hidden-field.ts';
import { shared } from '../runtime/shared.ts';
import { hasOwnId } from './fingerprint.ts';
import type { SpanIds } from './otel/span.ts';
import type { Causes } from './snapshot/causes.ts';

/** One error can pass the app's own call, `withSpan`, and a process hook or framework adapter. */
export const Reporter = { call: 1, span: 2, hook: 4 } as const;

/** That an error has been recorded. */
export interface Mark {
  readonly eventId: string;
  /** As it was exported. Undefined if it was not. */
  readonly message: string | undefined;
  readonly ids: SpanIds | undefined;
  /** Its place among all marks, which tells `withSpan` whether it was made while its function ran. */
  readonly order: number;
  /** The reporters that have seen it, as bits. */
  seenBy: number;
  /** For an object that is thrown in many traces at once: its earlier marks, by trace. */
  others?: Map<string, Mark>;
}

const MAX_TRACES = 1024;
const MAX_PRIMITIVES = 64;

const state = shared('repeats', () => ({
  objects: hiddenField<Mark>(),
  primitives: new Map<unknown, Mark>(),
  order: 0,
}));

export function markCount(): number {
  return state().order;
}

/** The value that identifies an occurrence: the first that is more than a layer or a plain wrapper around its cause. */
export function subjectOf({ readings }: Causes): unknown {
  for (const reading of readings) {
    const isWrapper = reading.kind === 'layer' || !hasOwnId(reading);
    if (!isWrapper || !isObject(reading.cause)) return reading.value;
  }
  return readings[0].value;
}

/**
 * The mark of the same occurrence, if this is one on its way up. Within a trace that is certain. Outside one, each
 * reporter is taken to see an occurrence once, so recording a reused error object twice still counts twice.
 *
 * @param since For `withSpan`: the `markCount()` when it began.
 */
export function findRepeat(subject: unknown, traceId: string, reporter: number, since = 0): Mark | undefined {
  const latest = isObject(subject) ? state().objects.get(subject) : state().primitives.get(subject);
  const mark = traceId === '' || latest?.ids?.traceId === traceId ? latest : latest?.others?.get(traceId);
  if (!mark) return undefined;
  const isCertain = traceId !== '' && isObject(subject);
  const isRepeat = isCertain || (reporter === Reporter.span ? mark.order >= since : !(mark.seenBy & reporter));
  if (!isRepeat) return undefined;
  mark.seenBy |= reporter;
  return mark;
}

export function addMark(
  subject: unknown,
  eventId: string,
  message: string | undefined,
  ids: SpanIds | undefined,
  seenBy: number,
): void {
  const marks = state();
  const mark: Mark = { eventId, message, ids, seenBy, order: marks.order++, others: undefined };
  const before = isObject(subject) ? marks.objects.get(subject) : marks.primitives.get(subject);
  if (before) mark.others = handOver(before);
  if (isObject(subject)) {
    marks.objects.set(subject, mark);
  } else if (typeof subject !== 'string' || subject.length < 1024) {
    if (!before && marks.primitives.size >= MAX_PRIMITIVES) marks.primitives.clear();
    marks.primitives.set(subject, mark);
  }
}

export function markOf(subject: unknown): Mark | undefined {
  return isObject(subject) ? state().objects.get(subject) : undefined;
}

function handOver(before: Mark): Map<string, Mark> | undefined {
  let { others } = before;
  before.others = undefined;
  if (!before.ids) return others;
  others ??= new Map();
  if (others.size >= MAX_TRACES) others.delete(others.keys().next().value as string);
  return others.set(before.ids.traceId, before);
}
