import type { ErrorView } from '../errors/read/error-view.ts';
import { errorRateOf, requestSample } from '../errors/stacks/error-rate.ts';
import { outsideRequests } from '../runtime/async-value.ts';
import { shared } from '../runtime/shared.ts';
import { MAX_COUNT } from '../wire/count.ts';
import { deliver } from './dispatch/deliver.ts';
import { newEventId } from './event-id.ts';
import { settings } from './settings.ts';
import type { Snapshot } from './snapshot/snapshot.ts';
import type { Variants } from './variants.ts';

const MAX_GROUPS = 1000;
const SUPPRESSED_COUNT_MS = 5000;
/** How long a sample that is due waits for an occurrence with a stack. */
const STACK_WAIT_MS = 1000;
/** Ten tenths fall short of 1 in floating point. */
const WHOLE = 1 - 1e-9;

/** What is known about one fingerprint. */
export interface Group {
  tokens: number;
  refilledAt: number;
  /** Each occurrence adds the sample rate, and an export costs 1. With a random choice, the next export would not be known ahead. */
  credit: number;
  /** Since when a sample has been waiting for a stack, or 0. */
  dueSince: number;
  /** Suppressed occurrences that no exported record has counted yet. */
  uncounted: number;
  /** The latest exported occurrence. */
  sample: Snapshot | undefined;
  /** Seen again since it was last passed over for eviction. */
  isActive: boolean;
  /** Release 0.1 makes groups without this. */
  variants?: Variants;
}

const state = shared('sampling', () => ({
  groups: new Map<string, Group>(),
  timer: undefined as NodeJS.Timeout | undefined,
  hooked: false,
}));

export function findOrCreateGroup(fingerprint: string): Group {
  const { groups } = state();
  let group = groups.get(fingerprint);
  if (group) {
    group.isActive = true;
    return group;
  }
  if (groups.size >= MAX_GROUPS) evictOne(groups);
  const tokens = Number.POSITIVE_INFINITY;
  group = { tokens, refilledAt: 0, credit: 0, dueSince: 0, uncounted: 0, sample: undefined, isActive: false };
  groups.set(fingerprint, group);
  return group;
}

/** Decides whether an occurrence is exported. It also tells a definition in a storm when a stack is next needed. */
export function admit(group: Group, error: ErrorView, now: number): boolean {
  const { rateLimit, sampleRate } = settings();
  const rate = sampleRate
    ? (sampleRate.byId.get(error.id) ?? sampleRate.byType.get(error.type) ?? sampleRate.default)
    : 1;
  const elapsed = Math.max(now - group.refilledAt, 0) / 1000;
  group.tokens = rateLimit ? Math.min(group.tokens + elapsed * rateLimit.perSecond, rateLimit.burst) : 3;
  group.refilledAt = now;
  group.credit = Math.min(group.credit + rate, 1 + rate);

  const errorRate = error.isOurs ? errorRateOf(error.id) : undefined;
  let admitted = !group.sample || (group.credit >= WHOLE && group.tokens >= 1);
  const isScarce = rate < 1 || (group.uncounted > 0 && group.tokens < 3);
  if (admitted && group.sample && isScarce && errorRate?.storming && error.frameLines === '') {
    // Samples are rare now, so this one should have a stack. The next error will capture one, so wait for that.
    group.dueSince ||= now;
    admitted = now - group.dueSince >= STACK_WAIT_MS;
  }
  if (admitted) {
    group.tokens--;
    group.credit = Math.max(group.credit - 1, 0);
    group.dueSince = 0;
  }

  if (errorRate) {
    const wait = group.tokens >= 1 || !rateLimit ? 0 : ((1 - group.tokens) / rateLimit.perSecond) * 1000;
    const next = group.credit + rate >= WHOLE ? now + wait : Number.POSITIVE_INFINITY;
    if (admitted) errorRate.sampleAt = next;
    else requestSample(errorRate, next, now);
  }
  return admitted;
}

/** Counts occurrences that are not exported. The group's next record, or a suppressed count, will stand for them. */
export function suppress(group: Group, count = 1): void {
  group.uncounted += count;
  if (group.uncounted >= MAX_COUNT) sendSuppressedCount(group);
  const sampling = state();
  if (sampling.timer || count === 0) return;
  sampling.timer = setTimeout(sendSuppressedCounts, SUPPRESSED_COUNT_MS).unref();
  if (sampling.hooked) return;
  sampling.hooked = true;
  // First in line, so that whatever the app flushes at these moments includes the counts. `beforeExit` only
  // once, because a destination that records as it sends would otherwise keep the process alive.
  process.prependOnceListener('beforeExit', sendSuppressedCounts);
  process.prependListener('exit', sendSuppressedCounts);
}

/** Exports, for each group, one record that stands for the occurrences suppressed since its last. */
export function sendSuppressedCounts(): void {
  const sampling = state();
  clearTimeout(sampling.timer);
  sampling.timer = undefined;
  for (const group of [...sampling.groups.values()]) sendSuppressedCount(group);
}

/** Gives every group a full bucket, as a new limit should. */
export function resetAllowances(): void {
  for (const group of state().groups.values()) group.tokens = Number.POSITIVE_INFINITY;
}

function sendSuppressedCount(group: Group): void {
  const count = group.uncounted;
  if (count === 0 || !group.sample) return;
  group.uncounted = 0;
  // The suppressed occurrences had other traces, requests and users than the sample.
  const { traceId, spanId, traceFlags, request, user, breadcrumbs, ...sample } = group.sample;
  const summary = Object.freeze({ ...sample, eventId: newEventId(), time: group.refilledAt, count });
  // Otherwise Sentry and the logger would add the scope and trace of the request that happened to start the timer.
  outsideRequests(() => deliver(summary, { isOccurrence: false }));
}

/** Forgets the oldest group that has been quiet, so that a flood of new kinds does not reset a storm's limit. */
function evictOne(groups: Map<string, Group>): void {
  for (const [fingerprint, group] of groups) {
    groups.delete(fingerprint);
    if (!group.isActive) {
      sendSuppressedCount(group);
      return;
    }
    group.isActive = false;
    groups.set(fingerprint, group);
  }
}
