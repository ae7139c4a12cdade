import { isThenable } from '../../errors/handling/settle.ts';
import { get } from '../../errors/read/access.ts';
import { ErrorView } from '../../errors/read/error-view.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { warnOnce } from '../../runtime/warn.ts';
import { cleanLabel } from '../snapshot/label.ts';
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

/** Hands a snapshot to every destination and keeps the books. A destination that fails affects no other. */
export function deliver(snapshot: Snapshot, { isOccurrence, onSpan }: Delivery): void {
  const { totals } = statsState();
  const generation = currentGeneration();
  const nesting = currentNesting();
  const destinations = activeDestinations().filter((destination) => destination !== nesting.origin);
  let open = destinations.length + 1;
  let outcome: string | undefined;

  const finish = (reason?: string) => {
    if (reason !== undefined && (outcome === undefined || QUIET.has(outcome))) outcome = reason;
    generation.lost ||= reason !== undefined && reason !== 'filtered';
    if (--open > 0) return;
    generation.open--;
    if (isOccurrence) settle(totals, outcome);
  };

  generation.open++;
  if (isOccurrence) {
    totals.recorded++;
    totals.pending++;
  }
  if (onSpan) statsOf('span').delivered++;
  for (const destination of destinations) {
    send(destination, () => nested(nesting, destination, () => destination.send(snapshot)), finish);
  }
  const isLost = destinations.length === 0 && !onSpan;
  if (isLost) warnOnce('no_destination', NOWHERE);
  finish(isLost ? 'no_destination' : undefined);
}

function send(destination: Destination, start: () => unknown, finish: (reason?: string) => void): void {
  const counts = statsOf(destination.name);
  const done = (reason?: string) => {
    settle(counts, reason);
    finish(reason);
  };
  const fail = (error: unknown) => done(explain(destination, error));
  counts.pending++;
  let result: unknown;
  try {
    result = start();
  } catch (error) {
    fail(error);
    return;
  }
  if (isThenable(result)) Promise.resolve(result).then(() => done(), fail);
  else done();
}

/** The reason to count a failure under. The first of each kind is also printed. */
function explain({ name }: Destination, error: unknown): string {
  const given = get(error, 'reason');
  const reason = typeof given === 'string' ? cleanLabel(given) : 'failed';
  // The outbox reports its own failure, at once, because the process is ending by then.
  if (QUIET.has(reason) || reason === 'outbox_failed') return reason;
  const detail = cleanText(new ErrorView(error).message, 500);
  warnOnce(`${name} ${reason}`, `"${name}" dropped an error (${reason}): ${detail}. stats() counts further drops.`);
  return reason;
}
