import { get, isArray, isObject } from '../errors/read/access.ts';
import { ErrorView } from '../errors/read/error-view.ts';
import type { Callee } from '../errors/stacks/capture.ts';
import { errorRateOf } from '../errors/stacks/error-rate.ts';
import { stackSettings } from '../errors/stacks/switch.ts';
import { cleanText } from '../redaction/clean-text.ts';
import { warnOnce } from '../runtime/warn.ts';
import { type Recorded, Reporter } from './dedupe.ts';
import { deliver } from './dispatch/deliver.ts';
import { currentNesting, nested } from './dispatch/nesting.ts';
import { drop } from './dispatch/stats.ts';
import { newEventId } from './event-id.ts';
import { previousFingerprintFor } from './fingerprint.ts';
import { localsProvider } from './locals.ts';
import { isCrash, severityOf } from './options.ts';
import { connectCounter } from './otel/counter.ts';
import { addSpanEvent, type SpanIds } from './otel/span.ts';
import { type HeldRecord, hold, release, withdraw } from './pending.ts';
import type { Report } from './report.ts';
import { type Group, suppress } from './sampling.ts';
import { currentScope } from './scope/scope.ts';
import { settings } from './settings.ts';
import { currentStack, type ParsedStack } from './snapshot/parsed-stack.ts';
import type { Snapshot } from './snapshot/snapshot.ts';
import { takeSnapshot } from './snapshot/take.ts';
import { noteSample, type Variant, type Variants } from './variants.ts';

/** A report with the group that it belongs to. */
export interface Occurrence {
  readonly report: Report;
  readonly fingerprint: string;
  readonly group: Group;
  readonly variants: Variants;
  readonly variant: Variant;
  readonly time: number;
}

export interface Exported {
  readonly snapshot: Snapshot;
  /** Set if the record waits to learn what becomes of its error. */
  readonly held: HeldRecord | undefined;
}

/**
 * Takes the snapshot and hands it to the span and the destinations. Returns nothing if `beforeSend` drops it.
 *
 * @param earlier The same occurrence was recorded before. It goes out under that event id, and is not counted again.
 */
export function exportOccurrence(occurrence: Occurrence, earlier: Recorded | undefined): Exported | undefined {
  const { report, fingerprint, group } = occurrence;
  // Only a crash knows more than the record of an uncaught error does. Any other report must arrive after that record.
  if (earlier?.held && !earlier.logged && !isCrash(report.options)) release(earlier.held);
  const replaced = withdraw(earlier?.held);
  const isOccurrence = !earlier || replaced !== undefined;
  const hadEventId = earlier?.message !== undefined;
  // A backend that has this event id already may discard the record, so it must not carry suppressed occurrences.
  const carried = hadEventId && !replaced ? 0 : group.uncounted;
  const snapshot = snapshotFor(occurrence, {
    eventId: hadEventId ? earlier.eventId : newEventId(),
    count: isOccurrence ? carried + 1 : Math.max(carried, 1),
    ...(report.ids ?? earlier?.ids),
  });
  if (typeof snapshot === 'string') {
    if (isOccurrence) drop(snapshot, snapshot === 'before_send');
    return undefined;
  }

  const isFatal = isCrash(report.options);
  group.uncounted = Math.max(group.uncounted - carried, 0);
  // Suppressed counts go out as copies of the sample, and the occurrences that they sum up did not kill the process.
  if (!group.sample || !isFatal) group.sample = snapshot;
  noteSample(occurrence.variants, occurrence.variant, snapshot.eventId);
  const onSpan = replaced?.onSpan ?? (report.span !== undefined && !hadEventId && addSpanEvent(report.span, snapshot));
  const send = () => deliver(snapshot, { isOccurrence, onSpan });
  const held = mayTurnOutWorse(report) ? { onSpan, send, cancel: () => suppress(group, carried) } : undefined;
  if (held) hold(held);
  else send();
  localsProvider()?.onExported(report.causes.views[0].value, fingerprint, isFatal);
  return { snapshot, held };
}

/** The snapshot after `beforeSend`, or else the reason why there is none. */
function snapshotFor(
  { report, fingerprint, time }: Occurrence,
  identity: Pick<Snapshot, 'eventId' | 'count'> & Partial<SpanIds>,
): Snapshot | string {
  const { causes, options, source } = report;
  const [error] = causes.views;
  connectCounter();
  return nested(currentNesting(), undefined, () => {
    const previousFingerprint = previousFingerprintFor(causes, options.fingerprint);
    const circumstances = {
      fingerprint,
      ...(previousFingerprint && previousFingerprint !== fingerprint && { previousFingerprint }),
      time,
      severity: severityOf(error, options),
      handled: options.handled !== false,
      mechanism: source.mechanism,
      ...identity,
    };
    const additions = {
      attributes: options.attributes,
      synthetic: syntheticStack(error, source.caller),
      scope: currentScope(),
      vars: localsProvider()?.varsOf,
    };
    const snapshot = applyHook(takeSnapshot(causes, circumstances, additions));
    // Only an error that is grouped by its frames has a previous fingerprint, and the hook may have chosen another.
    const isByFrames = previousFingerprint && typeof snapshot !== 'string' && snapshot.fingerprint === fingerprint;
    return isByFrames && hasDebugIds(snapshot) ? Object.freeze({ ...snapshot, regroup: true as const }) : snapshot;
  });
}

/** The snapshot as the user's hook leaves it, or the reason why it is dropped. */
function applyHook(snapshot: Snapshot): Snapshot | 'before_send' | 'before_send_failed' {
  const hook = settings().beforeSend;
  if (!hook) return snapshot;
  try {
    const edited = hook(snapshot);
    if (edited === null) return 'before_send';
    if (edited === undefined || edited === snapshot) return snapshot;
    if (edited instanceof Promise) edited.catch(() => {});
    if (!isArray(get(edited, 'errors'))) throw new TypeError('it must return a snapshot, null or nothing, at once');
    // The hook cannot change these: `recordError` returns the id, and the count includes suppressed occurrences.
    return Object.freeze({ ...snapshot, ...edited, eventId: snapshot.eventId, count: snapshot.count });
  } catch (error) {
    // The app may rely on the hook to remove a secret, so the error is not sent when the hook fails.
    const detail = cleanText(new ErrorView(error).message, 500);
    warnOnce('beforeSend', `beforeSend failed, so an error was dropped: ${detail}. stats() counts further drops.`);
    return 'before_send_failed';
  }
}

function hasDebugIds({ errors }: Snapshot): boolean {
  return errors.some(({ frames }) => frames.some(({ debugId }) => debugId !== undefined));
}

/** A logged error may go on to fail its request, and an uncaught error may go on to end the process. */
function mayTurnOutWorse({ source, subject, scope, options, outer }: Report): boolean {
  // Sentry's own copy of a thrown string is recognised only if our record has left before it.
  if (source.reporter === Reporter.uncaught) return isObject(subject);
  // An error that a destination logs is sent at once, while it is still known which destination that was.
  return source.reporter === Reporter.log && scope?.request !== undefined && !isCrash(options) && outer.depth === 0;
}

/** The caller's stack, for an error without frames, unless stacks were switched off on purpose. */
function syntheticStack(error: ErrorView, caller: Callee): ParsedStack | undefined {
  if (error.frameLines !== '') return undefined;
  const { mode, without } = stackSettings();
  if (mode === 'never' || without.current()) return undefined;
  return error.isOurs && !errorRateOf(error.id).storming ? undefined : currentStack(caller);
}
