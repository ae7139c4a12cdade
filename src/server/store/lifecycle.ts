/** The rules by which a group's status changes and raises alerts. Both stores apply them. */
import { hasSameTitle, isSameBug } from '../grouping/same-bug.ts';
import type { AlertReason, Group, Occurrence, Triage } from '../model.ts';
import { environmentTermsOf, matchesPattern, type Query, type Term } from '../query/query.ts';

/** What a person last decided about a group, and what has happened since. Times are epoch milliseconds. */
export interface GroupState extends Conditions {
  readonly status: Triage['status'];
  /** 0 if nobody has decided anything. */
  readonly decidedAt: number;
}

export interface Conditions {
  /** Resolved in the next release: occurrences from these releases are stragglers. */
  readonly oldReleases?: readonly string[];
  readonly ignoredUntil?: number;
  readonly ignoredUntilCount?: number;
  readonly regressedIn?: readonly string[];
}

/** An occurrence that has just been stored. A missing environment or release is empty. */
export interface Arrival {
  readonly environment: string;
  readonly release: string;
  readonly time: number;
  /** The group had no occurrence in this environment before. */
  readonly isNew: boolean;
}

export const UNDECIDED: GroupState = { status: 'open', decidedAt: 0 };

/** How many of a service's latest releases count as old. */
export const MAX_OLD_RELEASES = 200;

/** How many of a previous group's latest samples are compared with a new group. */
export const COMPARED_SAMPLES = 20;

/** The conditions of a decision, given the group's count and the releases that its services have had. */
export function conditionsOf(triage: Triage, count: number, releases: readonly string[]): Conditions {
  if (triage.status === 'resolved' && triage.nextRelease) return { oldReleases: releases };
  if (triage.status !== 'ignored') return {};
  return {
    ignoredUntil: triage.until === undefined ? undefined : Date.parse(triage.until),
    ignoredUntilCount: triage.forCount === undefined ? undefined : count + triage.forCount,
  };
}

/** The alert that an arrival raises, if any. `count` gives the whole group's, with the arrival. */
export function reasonFor(
  state: GroupState,
  arrival: Arrival,
  count: () => number,
  now: number,
): Exclude<AlertReason, 'rising'> | undefined {
  if (state.status === 'open') return arrival.isNew ? 'new' : undefined;
  if (state.status === 'ignored') {
    const { ignoredUntil = Infinity, ignoredUntilCount } = state;
    const isOver = now >= ignoredUntil || (ignoredUntilCount !== undefined && count() >= ignoredUntilCount);
    return isOver ? 'reopened' : undefined;
  }
  return isStraggler(state, arrival) || state.regressedIn?.includes(arrival.environment) ? undefined : 'regressed';
}

/** Whether an occurrence is worth an alert that was held back, because no occurrence had matched a subscriber's query. */
export function releasesHeldAlert(state: GroupState, arrival: Omit<Arrival, 'isNew'>): boolean {
  if (state.status !== 'resolved') return state.status === 'open';
  return !isStraggler(state, arrival) && state.regressedIn?.includes(arrival.environment) === true;
}

/** The occurrence's own time decides, so that a late delivery reopens nothing. */
function isStraggler(state: GroupState, { time, release }: Omit<Arrival, 'isNew'>): boolean {
  return time < state.decidedAt || state.oldReleases?.includes(release) === true;
}

export function stateAfter(state: GroupState, reason: AlertReason, environment: string): GroupState {
  if (reason === 'reopened') return { status: 'open', decidedAt: state.decidedAt };
  return reason === 'regressed' ? { ...state, regressedIn: [...(state.regressedIn ?? []), environment] } : state;
}

type StatusFields = Pick<Group, 'status' | 'regressedIn' | 'nextRelease' | 'ignoredUntil' | 'ignoredUntilCount'>;

/** What the API says of a state, under a query. */
export function statusFieldsOf(state: GroupState, query: Query, now: number): StatusFields {
  const { status, regressedIn = [], ignoredUntil, ignoredUntilCount } = state;
  if (status === 'resolved') {
    const terms = environmentTermsOf(query);
    const hasRegressed = regressedIn.some((environment) => terms.every((term) => admits(term, environment)));
    return {
      status: hasRegressed ? 'regressed' : 'resolved',
      regressedIn: regressedIn.length > 0 ? regressedIn.toSorted() : undefined,
      nextRelease: (!hasRegressed && state.oldReleases && true) || undefined,
    };
  }
  if (status === 'open' || now >= (ignoredUntil ?? Infinity)) return { status: 'open' };
  const until = ignoredUntil === undefined ? undefined : new Date(ignoredUntil).toISOString();
  return { status, ignoredUntil: until, ignoredUntilCount };
}

function admits(term: Term, environment: string): boolean {
  if (term.kind === 'or') return term.negated !== term.terms.some((one) => admits(one, environment));
  return term.negated !== (term.kind === 'field' && term.anyOf.some((pattern) => matchesPattern(environment, pattern)));
}

/** The group that an older release would have put an occurrence in. */
export interface PreviousGroup {
  readonly state: GroupState;
  /** Its latest samples. */
  readonly samples: readonly Occurrence[];
  /** Its latest sample from before the decision: what the person who decided was looking at. */
  readonly decidedOn?: Occurrence;
  /** Stands in for the samples once they have expired. */
  readonly title: string;
  readonly count: number;
}

/**
 * The state that a group takes over when a fingerprint has changed; undefined if the previous group never held this
 * bug. That group may have mixed several bugs, and a decision was only about one of them.
 */
export function inheritedState(fresh: Occurrence, previous: PreviousGroup): GroupState | undefined {
  const { state, samples, decidedOn = samples[0], title, count } = previous;
  const wasDecided = decidedOn ? isSameBug(fresh, decidedOn) : hasSameTitle(fresh, title);
  // The new group counts from nothing.
  if (wasDecided) return { ...state, ignoredUntilCount: state.ignoredUntilCount && state.ignoredUntilCount - count };
  return samples.some((sample) => isSameBug(fresh, sample)) ? UNDECIDED : undefined;
}
