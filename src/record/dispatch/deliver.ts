import { isThenable } from '../../errors/handling/settle.ts';
import { get } from '../../errors/read/access.ts';
import { ErrorView } from '../../errors/read/error-view.ts';
import { cleanLabel, cleanText } from '../../redaction/clean-text.ts';
import { warnOnce } from '../../runtime/warn.ts';
import type { Snapshot } from '../snapshot/snapshot.ts';
import type { Destination } from './destination.ts';
import { activeDestinations } from './destinations.ts';
import { currentNesting, nested } from './nesting.ts';
import { currentGeneration, settle, statsOf, statsState } from './stats.ts';

const NOWHERE =
  'an error was recorded, but it has nowhere to go. Run with "--import faultline/register", register an ' +
  'OpenTelemetry logger provider, or call addDestination().';

/** No loss, so no warning: saved for the next start, or discarded by the app's own filter. */
const QUIET = new Set(['outbox', 'filtered']);

export interface Delivery {
  /** False for a record that repeats or sums up occurrences which `stats()` has counted already. */
  readonly isOccurrence: boolean;
  /** A span has taken it as an event. */
  readonly onSpan?: boolean;
}

/** Is told how a delivery ended: with the reason for a drop, or with nothing if it arrived. */
type Finish = (reason?: string) => void;

/** Hands a snapshot to every destination, and counts the outcomes. A destination that fails affects no other. */
export function deliver(snapshot: Snapshot, { isOccurrence, onSpan }: Delivery): void {
  const { origin } = currentNesting();
  const destinations = activeDestinations().filter((destination) => destination !== origin);
  const finish = trackOutcomes(destinations.length || 1, isOccurrence);
  if (onSpan) statsOf('span').delivered++;
  for (const destination of destinations) send(destination, snapshot, finish);
  if (destinations.length > 0) return;
  if (!onSpan) warnOnce('no_destination', NOWHERE);
  finish(onSpan ? undefined : 'no_destination');
}

/** Keeps the record pending, for `stats()` and `flush()`, until the returned function has had `count` outcomes. */
function trackOutcomes(count: number, isOccurrence: boolean): Finish {
  const { totals } = statsState();
  const generation = currentGeneration();
  let open = count;
  let worst: string | undefined;
  generation.open++;
  if (isOccurrence) {
    totals.recorded++;
    totals.pending++;
  }
  return (reason) => {
    if (worst === undefined || QUIET.has(worst)) worst = reason ?? worst;
    generation.lost ||= reason !== undefined && reason !== 'filtered';
    if (--open > 0) return;
    generation.open--;
    if (isOccurrence) settle(totals, worst);
  };
}

function send(destination: Destination, snapshot: Snapshot, finish: Finish): void {
  const counts = statsOf(destination.name);
  const done: Finish = (reason) => {
    settle(counts, reason);
    finish(reason);
  };
  const fail = (error: unknown) => done(reportDrop(destination, error));
  counts.pending++;
  try {
    const result = nested(currentNesting(), destination, () => destination.send(snapshot));
    if (isThenable(result)) Promise.resolve(result).then(() => done(), fail);
    else done();
  } catch (error) {
    fail(error);
  }
}

/** Warns of the first failure of each kind. Returns the reason to count it under. */
function reportDrop({ name }: Destination, error: unknown): string {
  const given = get(error, 'reason');
  const reason = typeof given === 'string' ? cleanLabel(given) : 'failed';
  // The outbox reports its own failure, at once, because the process is ending by then.
  if (QUIET.has(reason) || reason === 'outbox_failed') return reason;
  const detail = cleanText(new ErrorView(error).message, 500);
  warnOnce(`${name} ${reason}`, `"${name}" dropped an error (${reason}): ${detail}. stats() counts further drops.`);
  return reason;
}
