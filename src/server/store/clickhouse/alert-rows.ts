import type { AlertReason, Rise } from '../../model.ts';
import { digestOf } from '../../occurrence/digest.ts';

/** A row of faultline_alerts. */
export interface AlertRow {
  readonly Key: string;
  readonly Reason: AlertReason;
  readonly Fingerprint: string;
  readonly Environment: string;
  readonly EventId: string;
  readonly Fatal: boolean;
  /** JSON, or empty. */
  readonly Rise: string;
}

interface Cause {
  readonly fingerprint: string;
  readonly environment: string;
  readonly eventId: string;
  readonly isFatal: number;
  readonly rise?: Rise;
}

/** `after` is the time of what this alert follows: a decision or an earlier rise. Every copy then makes the same key. */
export function alertRowOf(reason: AlertReason, cause: Cause, after: number): AlertRow {
  const { fingerprint, environment, eventId, isFatal, rise } = cause;
  return {
    Key: digestOf(reason, fingerprint, reason === 'reopened' ? '' : environment, after),
    Reason: reason,
    Fingerprint: fingerprint,
    Environment: environment,
    EventId: eventId,
    Fatal: Boolean(isFatal),
    Rise: rise ? JSON.stringify(rise) : '',
  };
}
