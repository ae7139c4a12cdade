import type { EventSummary } from '../model.ts';
import type { CandidateEvent } from './candidate.ts';
import { digestOf } from './digest.ts';

export type Sender = Pick<EventSummary, 'service' | 'untrusted'>;

/** What `originOf` calls a record without a service, such as a log line that a Collector read from a file. */
const UNNAMED = 'unknown_service';

/**
 * What a record may do to the stored occurrence that has its event id. Event ids are shown to users, so knowing one
 * proves nothing.
 *
 * - `merge`: the richer of the two is kept, with the higher count.
 * - `replace`: the record takes the place of the stored one.
 * - `drop`: the record changes nothing.
 * - `separate`: the record is an occurrence of its own, under `separateEventId`.
 */
export function rightsOver(stored: Sender, record: Sender): 'merge' | 'replace' | 'drop' | 'separate' {
  const isSameService = stored.service === record.service;
  if (record.untrusted) return stored.untrusted && !isSameService ? 'separate' : 'drop';
  if (isSameService && !stored.untrusted) return 'merge';
  if (!isSameService && record.service === UNNAMED) return 'drop';
  // Our SDK may send one error by OTLP and by a public key, which gives it the key's service.
  return stored.untrusted || stored.service === UNNAMED ? 'replace' : 'separate';
}

/** It is the same for every record of that service, so that these still count once. */
export function separateEventId(eventId: string, service: string): string {
  return digestOf(eventId, service);
}

/** A record that came by a public key counts as one, and is never taken for another record's second report. */
export function withinRights(candidate: CandidateEvent): CandidateEvent {
  const { occurrence } = candidate;
  if (!occurrence.untrusted) return candidate;
  return { ...candidate, occurrence: { ...occurrence, count: 1 }, pairKey: '', failureKeys: () => [] };
}
