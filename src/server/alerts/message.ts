import type { Alert, AlertReason } from '../model.ts';
import { chatFields, countFitting, type Paragraph } from './chat.ts';

/** One post to a webhook. */
export interface Message {
  readonly body: object;
  /** The alerts that are delivered once the webhook has taken the body. */
  readonly alerts: readonly Alert[];
  readonly isDigest: boolean;
}

/** Fields are only ever added, so that every receiver of version 1 keeps working. */
const BODY_VERSION = 1;
/** This keeps a digest below 100 kB, which is where many servers refuse a body. */
const MAX_LISTED = 100;

const LABELS: Readonly<Record<AlertReason, string>> = {
  new: 'New',
  regressed: 'Regressed',
  rising: 'Rising',
  reopened: 'Reopened',
};

/** @param dashboard The dashboard's URL, without a slash at its end. */
export function singleMessage(alert: Alert, dashboard: string): Message {
  const body = { ...fieldsOf(alert, dashboard), skipped: 0, ...chatFields([paragraphOf(alert, dashboard)]) };
  return { body, alerts: [alert], isDigest: false };
}

/**
 * Many alerts in one message, which shows the first few and counts the rest. A fatal error is never only counted: if
 * some do not fit, the message ends before them and they stay for the next one. The exception is a flood of them by public
 * keys, which anyone can send, and which would hold up every other alert.
 *
 * @param pending Fatal ones first.
 */
export function digestMessage(pending: readonly [Alert, ...Alert[]], dashboard: string): Message {
  const paragraphs = pending.map((alert) => paragraphOf(alert, dashboard));
  const footer = (count: number) => ({ label: 'Not shown', headline: `${count} more`, url: `${dashboard}/` });
  const shown = countFitting(paragraphs, footer(pending.length));
  const isFlood = pending.filter((alert) => isFatal(alert) && alert.event.untrusted).length > MAX_LISTED;
  const mustBeShown = (alert: Alert) => isFatal(alert) && !(isFlood && alert.event.untrusted);
  const alerts = pending.slice(shown).some(mustBeShown) ? pending.slice(0, shown) : pending;
  const rest = alerts.length > shown ? [footer(alerts.length - shown)] : [];
  const body = {
    // A receiver that knows nothing of digests sees the first alert, and is told how many it has missed.
    ...fieldsOf(pending[0], dashboard),
    skipped: alerts.length - 1,
    alerts: alerts.slice(0, MAX_LISTED).map((alert) => entryOf(alert, dashboard)),
    ...chatFields([...paragraphs.slice(0, shown), ...rest]),
  };
  return { body, alerts, isDigest: true };
}

export function isFatal({ event }: Alert): boolean {
  return event.severity === 'fatal';
}

function fieldsOf(alert: Alert, dashboard: string): object {
  return { version: BODY_VERSION, ...entryOf(alert, dashboard), group: alert.group, rise: alert.rise };
}

function entryOf({ id, reason, group, event, site }: Alert, dashboard: string) {
  const { eventId, service, environment, release, severity } = event;
  return {
    id,
    reason,
    group: { fingerprint: group.fingerprint, id: group.id, title: group.title },
    url: `${dashboard}/groups/${encodeURIComponent(group.fingerprint)}`,
    eventId,
    service,
    environment,
    release,
    severity,
    site,
  };
}

function paragraphOf(alert: Alert, dashboard: string): Paragraph {
  const { reason, group, event, site, rise } = alert;
  const where = [event.service, event.environment, event.release].filter(Boolean).join(', ');
  const place = [site?.file, site?.line].filter(Boolean).join(':');
  const call = site?.function && place ? `${site.function} (${place})` : site?.function || place;
  const details = [
    rise && `${rise.count} times in ${Math.round(rise.windowMs / 60_000)} minutes, against ${rise.usual} before`,
    call && `at ${call}`,
  ];
  return {
    label: LABELS[reason] + (isFatal(alert) ? ', fatal' : ''),
    headline: `${group.title} (${where})`,
    detail: details.filter(Boolean).join(', '),
    url: entryOf(alert, dashboard).url,
  };
}
