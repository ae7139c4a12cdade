import { loggerProvider } from '../../internals/otel/providers.ts';
import { shared } from '../../runtime/shared.ts';
import { invalid } from '../../runtime/show.ts';
import { apiLogDestination } from '../otel/log-record.ts';
import { type BuiltInKind, builtInKindOf, type Destination } from './destination.ts';

const registry = shared('destinations', () => ({
  // Replaced rather than changed, so that a destination can be removed while an occurrence is being delivered.
  added: [] as readonly Destination[],
  log: undefined as Destination | undefined,
  fallback: undefined as (() => Destination | undefined) | undefined,
}));

const addedByThisVersion = shared('destinations.added-since-marks', () => new WeakSet<Destination>());

/** Release 0.1 does not mark its Sentry destination. For what a loaded copy of it has added, the name has to do. */
function isSentry(added: Destination): boolean {
  return builtInKindOf(added) === 'sentry' || (!addedByThisVersion().has(added) && added.name === 'sentry');
}

/**
 * Sends every recorded error to `destination` as well. Returns a function that removes it again.
 *
 * @example
 * addDestination({ name: 'console', send: (error) => console.error(error.eventId, error.stack) });
 */
export function addDestination(destination: Destination): () => void {
  if (typeof destination?.send !== 'function' || typeof destination.name !== 'string') {
    throw invalid('a destination', 'an object with a name and a send(snapshot) method', destination);
  }
  addedByThisVersion().add(destination);
  const state = registry();
  if (!state.added.includes(destination)) state.added = [...state.added, destination];
  return () => {
    state.added = state.added.filter((other) => other !== destination);
  };
}

export function hasDestination(kind: BuiltInKind): boolean {
  return activeDestinations().some((destination) => builtInKindOf(destination) === kind);
}

/** Puts `destination` in the place of the app's logger provider. Returns a function that undoes it. */
export function replaceLogDestination(destination: Destination): () => void {
  const state = registry();
  state.log = destination;
  return () => {
    if (state.log === destination) state.log = undefined;
  };
}

/** Uses the Sentry destination that `find` returns, unless the app has added one. Returns an undo. */
export function setDefaultSentryDestination(find: () => Destination | undefined): () => void {
  const state = registry();
  state.fallback = find;
  return () => {
    if (state.fallback === find) state.fallback = undefined;
  };
}

export function activeDestinations(): Destination[] {
  const { added, fallback, log = loggerProvider() && apiLogDestination } = registry();
  const destinations = log ? [log, ...added] : [...added];
  const found = fallback?.();
  if (found && !added.some(isSentry)) destinations.push(found);
  return destinations;
}
