import type { Span } from '@opentelemetry/api';
import { get } from '../errors/access.ts';
import type { Callee } from '../errors/capture.ts';
import { Reading } from '../errors/reading.ts';
import { stackSettings } from '../errors/stack-switch.ts';
import { paceOf } from '../errors/storm.ts';
import { warnOnce } from '../runtime/warn.ts';
import { applyHook } from './before-send.ts';
import { type Causes, readCauses } from './causes.ts';
import { cleanText } from './clean-text.ts';
import { deliver } from './deliver.ts';
import { NO_EVENT, newEventId } from './event-id.ts';
import { fingerprintFor } from './grouping.ts';
import { cleanLabel } from './label.ts';
import { countSuppressed, drop } from './ledger.ts';
import { currentNesting, nested } from './nesting.ts';
import { type ReportOptions, readOptions, severityOf } from './options.ts';
import { connectCounter, countError } from './otel/counter.ts';
import { activeSpan } from './otel/providers.ts';
import { addSpanAttributes, addSpanEvent, failSpan, idsOf, type SpanIds } from './otel/span.ts';
import { addMark, findRepeat, type Mark, subjectOf } from './repeats.ts';
import { admit, type Group, groupOf, suppress } from './sampling.ts';
import { settings } from './settings.ts';
import type { Snapshot } from './snapshot.ts';
import { snapshotOfCauses, takeSnapshot } from './take.ts';
import { currentTrace, type Trace } from './traces.ts';

/** Who reports an error. */
export interface Source {
  readonly mechanism: string;
  readonly reporter: number;
  /** A synthetic stack starts at the call of this function. */
  readonly caller: Callee;
  /** For `withSpan`: the number of marks when it began. */
  readonly since?: number;
}

interface Occurrence {
  readonly causes: Causes;
  readonly options: ReportOptions;
  readonly source: Source;
  readonly span: Span | undefined;
  readonly ids: SpanIds | undefined;
  readonly fingerprint: string;
  readonly time: number;
}

/** An error recorded by a destination, a hook or a getter still counts. One recorded by that one's does not. */
const MAX_NESTING = 2;

export function recordSafely(value: unknown, options: unknown, source: Source): string {
  try {
    if (!settings().enabled) return dropped('disabled', true);
    const nesting = currentNesting();
    if (nesting.depth < MAX_NESTING) return record(value, readOptions(options), source);
    warnOnce('recursion', 'recordError was called in a loop from a destination, hook or getter. That call is dropped.');
    return dropped('recursion', false);
  } catch (error) {
    try {
      drop('internal', false);
      warnOnce('internal', `an error could not be recorded: ${cleanText(new Reading(error).message, 500)}`);
    } catch {
      // The call stack is full, and not even a warning fits.
    }
    return NO_EVENT;
  }
}

/** Everything up to `admit` runs for each error of a storm, so it reads ids and little else. */
function record(value: unknown, options: ReportOptions, source: Source): string {
  const outer = currentNesting();
  const causes = nested(outer, undefined, () => readCauses(value));
  const [error] = causes.readings;
  const isCrash = options.handled === false && options.severity === 'fatal';
  if (error.isOurs && !isCrash && get(error.value, 'report') === false) return dropped('not_reported', true);

  const span = options.span === undefined ? activeSpan() : (options.span ?? undefined);
  const ids = span && idsOf(span);
  const subject = subjectOf(causes);
  const earlier = findRepeat(subject, ids?.traceId ?? '', source.reporter, source.since);
  if (earlier && !isCrash) {
    if (span?.isRecording()) nested(outer, undefined, () => passThrough(span, causes, options, earlier));
    return earlier.eventId;
  }

  const fingerprint = nested(outer, undefined, () => fingerprintFor(causes, options.fingerprint));
  const group = groupOf(fingerprint);
  const time = Date.now();
  if (!earlier) countError(error.id, error.type);
  let snapshot: Snapshot | undefined;
  let eventId: string;
  if (admit(group, error, time) || isCrash) {
    snapshot = send({ causes, options, source, span, ids, fingerprint, time }, group, earlier);
    eventId = snapshot?.eventId ?? NO_EVENT;
  } else {
    suppress(group);
    countSuppressed();
    eventId = group.sample?.eventId ?? NO_EVENT;
  }
  if (span && !options.recovered) failSpan(span, snapshot?.id ?? cleanLabel(error.id), snapshot?.message);
  addMark(subject, eventId, snapshot?.message, ids, source.reporter);
  return eventId;
}

/** @param earlier The process is dying of an error that was recorded before. It is sent again, as the same one. */
function send(occurrence: Occurrence, group: Group, earlier: Mark | undefined): Snapshot | undefined {
  const { causes, options, source, span, fingerprint, time } = occurrence;
  const [error] = causes.readings;
  const isResent = earlier?.message !== undefined;
  const carried = isResent ? 0 : group.uncounted;
  const ids = occurrence.ids ?? earlier?.ids;
  const how = {
    eventId: isResent ? earlier.eventId : newEventId(),
    fingerprint,
    time,
    severity: severityOf(error, options),
    handled: options.handled !== false,
    mechanism: source.mechanism,
    count: earlier ? Math.max(carried, 1) : carried + 1,
    ...ids,
  };
  connectCounter();
  const snapshot = nested(currentNesting(), undefined, () =>
    applyHook(takeSnapshot(causes, how, options.attributes, standInTrace(error, source.caller))),
  );
  if (typeof snapshot === 'string') {
    drop(snapshot, snapshot === 'before_send');
    return undefined;
  }

  group.uncounted = Math.max(group.uncounted - carried, 0);
  // A remainder is a copy of the sample, and the occurrences that it sums up did not kill the process.
  if (!group.sample || snapshot.severity !== 'fatal' || snapshot.handled) group.sample = snapshot;
  const onSpan = span !== undefined && !isResent && addSpanEvent(span, snapshot);
  deliver(snapshot, { isOccurrence: !earlier, onSpan });
  return snapshot;
}

/** Marks a span that an error passes after it was recorded. */
function passThrough(span: Span, causes: Causes, options: ReportOptions, mark: Mark): void {
  const [error] = causes.readings;
  const hasGrown = subjectOf(causes) !== error.value || options.attributes !== undefined;
  // A hook may be what keeps the message clean, and it expects to see an occurrence once. So it gets no second one.
  const snapshot =
    hasGrown && mark.message !== undefined && !settings().beforeSend && snapshotOfCauses(causes, options);
  if (snapshot) addSpanAttributes(span, snapshot);
  if (!options.recovered) failSpan(span, cleanLabel(error.id), snapshot ? snapshot.message : mark.message);
}

/** Where the error was recorded, if it has no stack and nobody chose that. */
function standInTrace(error: Reading, caller: Callee): Trace | undefined {
  if (error.trace !== '') return undefined;
  const { mode, without } = stackSettings();
  if (mode === 'never' || without.current()) return undefined;
  return error.isOurs && !paceOf(error.id).storming ? undefined : currentTrace(caller);
}

function dropped(reason: string, isWanted: boolean): string {
  drop(reason, isWanted);
  return NO_EVENT;
}
