import type { Alert, Occurrence } from '../model.ts';
import { summaryOf } from '../occurrence/summary.ts';

/** How long an alert waits for a subscriber, and how long a subscriber that does not claim is remembered. */
export const ALERT_LIFETIME_MS: number = 7 * 24 * 60 * 60 * 1000;

/** A claim that finds nothing notes only this often that its subscriber is still there, since that is a write. */
export const SUBSCRIBER_SEEN_STEP_MS: number = 60 * 60 * 1000;

/** The share of a store's time that looking for sudden rises may take. */
export const RISE_CHECK_SHARE = 0.05;

/** What an alert says about the occurrence that caused it. */
export function causeOf(occurrence: Occurrence): Pick<Alert, 'event' | 'site'> {
  const frames = occurrence.chain.flatMap((entry) => entry.frames);
  const frame = frames.find(({ inApp }) => inApp) ?? frames[0];
  return {
    event: summaryOf(occurrence),
    site: frame && { function: frame.function, file: frame.file, line: frame.line },
  };
}
