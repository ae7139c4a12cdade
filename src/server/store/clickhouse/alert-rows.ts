import type { AlertReason, Rise } from '../../model.ts';
import { digestOf } from '../../occurrence/digest.ts';
import { ALERT_LIFETIME_MS } from '../alerts.ts';

const OLDEST = `now64(6) - INTERVAL ${ALERT_LIFETIME_MS / 1000} SECOND`;
/** Each alert with each subscriber that it waits for. */
export const WAITING: string = `(
  SELECT * FROM (SELECT * FROM faultline_alerts WHERE StoredAt > ${OLDEST} ORDER BY StoredAt LIMIT 1 BY Key) AS alerts
  CROSS JOIN (
    SELECT Subscriber, min(Since) AS Subscribed FROM faultline_subscribers GROUP BY Subscriber HAVING max(Seen) > ${OLDEST}
  ) AS subscribers
  WHERE StoredAt >= Subscribed AND (OnlyFor = '' OR OnlyFor = Subscriber)
    AND (Subscriber, Key) NOT IN (SELECT Subscriber, Key FROM faultline_deliveries))`;

/** A row of faultline_alerts. */
export interface AlertRow {
  readonly Key: string;
  readonly Reason: AlertReason;
  readonly Fingerprint: string;
  readonly Environment: string;
  readonly EventId: string;
  readonly Fatal: boolean;
  readonly Untrusted: boolean;
  /** JSON, or empty. */
  readonly Rise: string;
}

interface Cause {
  readonly fingerprint: string;
  readonly environment: string;
  readonly eventId: string;
  readonly isFatal: number;
  readonly isUntrusted?: boolean;
  readonly rise?: Rise;
}

/** `after` is the time of what this alert follows: a decision or an earlier rise. Every copy then makes the same key. */
export function alertRowOf(reason: AlertReason, cause: Cause, after: number): AlertRow {
  const { fingerprint, environment, eventId, isFatal, isUntrusted = false, rise } = cause;
  return {
    Key: digestOf(reason, fingerprint, reason === 'reopened' ? '' : environment, after),
    Reason: reason,
    Fingerprint: fingerprint,
    Environment: environment,
    EventId: eventId,
    Fatal: Boolean(isFatal),
    Untrusted: isUntrusted,
    Rise: rise ? JSON.stringify(rise) : '',
  };
}
