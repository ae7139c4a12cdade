import type { ErrorView } from '../errors/read/error-view.ts';
import type { Callee } from '../errors/stacks/capture.ts';
import { errorRateOf } from '../errors/stacks/error-rate.ts';
import { stackSettings } from '../errors/stacks/switch.ts';
import { applyHook } from './before-send.ts';
import type { Recorded } from './dedupe.ts';
import { deliver } from './dispatch/deliver.ts';
import { currentNesting, nested } from './dispatch/nesting.ts';
import { drop } from './dispatch/stats.ts';
import { newEventId } from './event-id.ts';
import { isCrash, severityOf } from './options.ts';
import { connectCounter } from './otel/counter.ts';
import { addSpanEvent } from './otel/span.ts';
import type { Report } from './report.ts';
import type { Group } from './sampling.ts';
import { currentScope } from './scope/scope.ts';
import { currentStack, type ParsedStack } from './snapshot/parsed-stack.ts';
import type { Snapshot } from './snapshot/snapshot.ts';
import { takeSnapshot } from './snapshot/take.ts';

/** A report with the group that it belongs to. */
export interface Occurrence {
  readonly report: Report;
  readonly fingerprint: string;
  readonly group: Group;
  readonly time: number;
}

/**
 * Takes the snapshot and hands it to the span and the destinations. Returns nothing if the user's hook drops it.
 *
 * @param earlier The same occurrence was recorded before. It goes out under that event id, and is not counted again.
 */
export function exportOccurrence(occurrence: Occurrence, earlier: Recorded | undefined): Snapshot | undefined {
  const { report, fingerprint, group, time } = occurrence;
  const { causes, options, source, span } = report;
  const [error] = causes.views;
  const isResent = earlier?.message !== undefined;
  const carried = isResent ? 0 : group.uncounted;
  const ids = report.ids ?? earlier?.ids;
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
    applyHook(
      takeSnapshot(causes, how, {
        attributes: options.attributes,
        synthetic: syntheticStack(error, source.caller),
        scope: currentScope(),
      }),
    ),
  );
  if (typeof snapshot === 'string') {
    if (!earlier) drop(snapshot, snapshot === 'before_send');
    return undefined;
  }

  group.uncounted = Math.max(group.uncounted - carried, 0);
  // A remainder is a copy of the sample, and the occurrences that it sums up did not kill the process.
  if (!group.sample || !isCrash(options)) group.sample = snapshot;
  const onSpan = span !== undefined && !isResent && addSpanEvent(span, snapshot);
  deliver(snapshot, { isOccurrence: !earlier, onSpan });
  return snapshot;
}

/** Where the error was recorded, if it has no stack and nobody chose that. */
function syntheticStack(error: ErrorView, caller: Callee): ParsedStack | undefined {
  if (error.frameLines !== '') return undefined;
  const { mode, without } = stackSettings();
  if (mode === 'never' || without.current()) return undefined;
  return error.isOurs && !errorRateOf(error.id).storming ? undefined : currentStack(caller);
}
