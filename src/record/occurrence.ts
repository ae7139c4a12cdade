import type { Span } from '@opentelemetry/api';
import { get } from '../errors/read/access.ts';
import { ErrorView } from '../errors/read/error-view.ts';
import { activeSpan } from '../internals/otel/providers.ts';
import { cleanText } from '../redaction/clean-text.ts';
import { warnOnce } from '../runtime/warn.ts';
import { findDuplicate, noteRecorded, type Recorded, Reporter, subjectOf } from './dedupe.ts';
import { currentNesting, type Nesting, nested } from './dispatch/nesting.ts';
import { countSuppressed, drop } from './dispatch/stats.ts';
import { NO_EVENT } from './event-id.ts';
import { exportOccurrence, type Source } from './export.ts';
import { fingerprintFor } from './fingerprint.ts';
import { isCrash, type ReportOptions, readOptions } from './options.ts';
import { countError } from './otel/counter.ts';
import { addSpanAttributes, failSpan, idsOf } from './otel/span.ts';
import { admit, findOrCreateGroup, suppress } from './sampling.ts';
import { currentScope } from './scope/scope.ts';
import { settings } from './settings.ts';
import { type Causes, readCauses } from './snapshot/causes.ts';
import { cleanLabel } from './snapshot/label.ts';
import type { Snapshot } from './snapshot/snapshot.ts';
import { snapshotOfCauses } from './snapshot/take.ts';

/** An error recorded by a destination, a hook or a getter still counts. One recorded by that one's does not. */
const MAX_NESTING = 2;

export function recordSafely(value: unknown, options: unknown, source: Source): string {
  try {
    if (!settings().enabled) return dropped('disabled', true);
    const nesting = currentNesting();
    if (nesting.depth < MAX_NESTING) return record(value, readOptions(options), source, nesting);
    warnOnce('recursion', 'recordError was called in a loop from a destination, hook or getter. That call is dropped.');
    return dropped('recursion', false);
  } catch (error) {
    try {
      drop('internal', false);
      warnOnce('internal', `an error could not be recorded: ${cleanText(new ErrorView(error).message, 500)}`);
    } catch {
      // The call stack is full, and not even a warning fits.
    }
    return NO_EVENT;
  }
}

/** Everything up to `admit` runs for each error of a storm, so it reads ids and little else. */
function record(value: unknown, options: ReportOptions, source: Source, outer: Nesting): string {
  const causes = nested(outer, undefined, () => readCauses(value));
  const [error] = causes.views;
  if (error.isOurs && !isCrash(options) && get(value, 'report') === false) return dropped('not_reported', true);

  currentScope().hasError = true;
  const span = options.span === undefined ? activeSpan() : (options.span ?? undefined);
  const ids = span && idsOf(span);
  const subject = subjectOf(causes);
  const earlier = findDuplicate(subject, ids?.traceId ?? '', source.reporter, source.since);
  if (earlier && !isCrash(options)) {
    const hasGrown = earlier.message !== undefined && (subject !== value || options.attributes !== undefined);
    const isInSpan = span?.isRecording() === true;
    if (isInSpan) nested(outer, undefined, () => passThrough(span, causes, options, earlier, hasGrown));
    // With no span to hold it, context that the app adds in a call of its own would be lost. So that goes out again.
    if (isInSpan || !hasGrown || source.reporter !== Reporter.call || ids) return earlier.eventId;
  }

  const fingerprint = nested(outer, undefined, () => fingerprintFor(causes, options.fingerprint));
  const group = findOrCreateGroup(fingerprint);
  const time = Date.now();
  if (!earlier) countError(error.id, error.type);
  let snapshot: Snapshot | undefined;
  let eventId: string;
  if (earlier || admit(group, error, time) || isCrash(options)) {
    snapshot = exportOccurrence({ causes, options, source, span, ids, fingerprint, time }, group, earlier);
    eventId = snapshot?.eventId ?? earlier?.eventId ?? NO_EVENT;
  } else {
    suppress(group);
    countSuppressed();
    eventId = group.sample?.eventId ?? NO_EVENT;
  }
  if (span && !options.recovered) failSpan(span, snapshot?.id ?? cleanLabel(error.id), snapshot?.message);
  noteRecorded(subject, eventId, snapshot?.message, ids, source.reporter);
  return eventId;
}

/** Marks a span that an error passes after it was recorded. Context that it has gained since is kept on the span. */
function passThrough(span: Span, causes: Causes, options: ReportOptions, mark: Recorded, hasGrown: boolean): void {
  // A hook may be what keeps the attributes clean, and a span is no occurrence that it could be asked about.
  const snapshot = hasGrown && !settings().beforeSend ? snapshotOfCauses(causes, options) : undefined;
  if (snapshot) addSpanAttributes(span, mark.eventId, snapshot);
  if (!options.recovered) failSpan(span, cleanLabel(causes.views[0].id), (snapshot ?? mark).message);
}

function dropped(reason: string, isWanted: boolean): string {
  drop(reason, isWanted);
  return NO_EVENT;
}
