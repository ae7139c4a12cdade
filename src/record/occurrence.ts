import { get } from '../errors/read/access.ts';
import { ErrorView } from '../errors/read/error-view.ts';
import { readCauses } from '../errors/read/walk.ts';
import { activeSpan } from '../internals/otel/providers.ts';
import { cleanLabel, cleanText } from '../redaction/clean-text.ts';
import { warnOnce } from '../runtime/warn.ts';
import { WIRE } from '../wire/attributes.ts';
import { findDuplicate, noteRecorded, type Recorded, Reporter, subjectOf } from './dedupe.ts';
import { currentNesting, type Nesting, nested } from './dispatch/nesting.ts';
import { countSuppressed, drop } from './dispatch/stats.ts';
import { NO_EVENT } from './event-id.ts';
import { type Exported, exportOccurrence, type Occurrence } from './export.ts';
import { fingerprintFor } from './fingerprint.ts';
import { isCrash, type ReportOptions, readOptions } from './options.ts';
import { countError } from './otel/counter.ts';
import { addSpanAttributes, failSpan, idsOf } from './otel/span.ts';
import type { Report, Source } from './report.ts';
import { admit, findOrCreateGroup, suppress } from './sampling.ts';
import { activeScope, currentScope } from './scope/scope.ts';
import { addsContext, needsSecondExport, withWhatWasLogged } from './second-export.ts';
import { settings } from './settings.ts';
import { LIMITS } from './snapshot/limits.ts';
import { snapshotOfCauses } from './snapshot/take.ts';
import { admitIfNew, variantOf } from './variants.ts';

/** A destination, hook or getter may call `recordError` once more. Deeper calls are dropped, to prevent loops. */
const MAX_NESTING = 2;
const MAX_IDS_ON_SPAN = 8;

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

/** Everything before an export runs for each error of a storm, so it reads ids and little else. */
function record(value: unknown, options: ReportOptions, source: Source, outer: Nesting): string {
  const causes = nested(outer, undefined, () => readCauses(value, LIMITS.causes));
  if (optsOut(causes.views[0], options)) return dropped('not_reported', true);

  currentScope().hasError = true;
  const span = options.span === undefined ? activeSpan() : (options.span ?? undefined);
  const ids = span && idsOf(span);
  const report: Report = {
    causes,
    subject: subjectOf(causes),
    options,
    source,
    span,
    ids,
    scope: activeScope(),
    outer,
  };
  const earlier = findDuplicate(report);
  return earlier ? recordDuplicate(report, earlier) : recordNew(report);
}

/** A definition can say `report: false`. A crash is reported all the same. */
function optsOut(error: ErrorView, options: ReportOptions): boolean {
  return error.isOurs && !isCrash(options) && get(error.value, 'report') === false;
}

/** Counts a new occurrence, and exports it unless the rate limit or the sample rate suppresses it. */
function recordNew(report: Report): string {
  const [error] = report.causes.views;
  const occurrence = identify(report);
  const { group, variants, variant, time } = occurrence;
  countError(error.id, error.type);
  if (admit(group, error, time) || isCrash(report.options) || admitIfNew(variants, variant, time)) {
    const exported = exportOccurrence(occurrence, undefined);
    return conclude(report, exported?.snapshot.eventId ?? NO_EVENT, exported);
  }
  suppress(group);
  countSuppressed();
  noteSuppressedOnSpan(report);
  return conclude(report, variants.samples.get(variant.key) ?? group.sample?.eventId ?? NO_EVENT, undefined);
}

/** An instrumentation may put the same error on a span. This tells the server that it has been counted already. */
function noteSuppressedOnSpan({ span, causes }: Report): void {
  try {
    if (!span?.isRecording()) return;
    const ids = causes.views.slice(0, MAX_IDS_ON_SPAN).map(({ id }) => cleanLabel(id));
    span.setAttribute(WIRE.suppressed, ids.join('\n'));
  } catch {
    // A broken span must not cost the count.
  }
}

/** An occurrence that was recorded before is not counted again. It goes out again only if the report adds to it. */
function recordDuplicate(report: Report, earlier: Recorded): string {
  if (!needsSecondExport(report, earlier)) {
    nested(report.outer, undefined, () => passThroughSpan(report, earlier));
    return earlier.eventId;
  }
  const exported = exportOccurrence(identify(withWhatWasLogged(report, earlier)), earlier);
  return conclude(report, exported?.snapshot.eventId ?? earlier.eventId, exported);
}

/** Marks a span that an error passes after it was recorded. Context that it has gained since is kept on the span. */
function passThroughSpan(report: Report, earlier: Recorded): void {
  const { span, causes, options } = report;
  if (!span?.isRecording()) return;
  // The app's `beforeSend` may be what keeps attributes clean, and it cannot be asked about a span.
  const keepsContext = addsContext(report, earlier) && !settings().beforeSend;
  const snapshot = keepsContext ? snapshotOfCauses(causes, options) : undefined;
  if (snapshot) addSpanAttributes(span, earlier.eventId, snapshot);
  if (failsSpan(report)) failSpan(span, cleanLabel(causes.views[0].id), (snapshot ?? earlier).message);
}

/** Finds the group of the reported error, and creates it if it is new. */
function identify(report: Report): Occurrence {
  const { causes, options, outer } = report;
  return nested(outer, undefined, () => {
    const fingerprint = fingerprintFor(causes, options.fingerprint);
    const variant = variantOf(causes);
    const group = findOrCreateGroup(fingerprint);
    group.variants ??= { samples: new Map(), windowStart: 0, passed: 0 };
    return { report, fingerprint, group, variants: group.variants, variant, time: Date.now() };
  });
}

/** Fails the span, and notes the error so that the next reporter knows it. Returns the event id. */
function conclude(report: Report, eventId: string, exported: Exported | undefined): string {
  const { span, causes, options, source } = report;
  const snapshot = exported?.snapshot;
  if (span && failsSpan(report)) failSpan(span, snapshot?.id ?? cleanLabel(causes.views[0].id), snapshot?.message);
  const isLogged = source.reporter === Reporter.log;
  const logged = isLogged ? { time: Date.now(), causes, attributes: options.attributes } : undefined;
  noteRecorded(report, { eventId, message: snapshot?.message, logged, held: exported?.held });
  return eventId;
}

/** An error that is only logged says nothing about how the operation ends. */
function failsSpan({ options, source }: Report): boolean {
  return !options.recovered && source.reporter !== Reporter.log;
}

function dropped(reason: string, isIntentional: boolean): string {
  drop(reason, isIntentional);
  return NO_EVENT;
}
