import { setTimeout as sleep } from 'node:timers/promises';
import { describeFailure, type ThrottledLog } from '../log.ts';
import type { Metrics } from '../metrics.ts';
import type { Alert } from '../model.ts';
import { digestOf } from '../occurrence/digest.ts';
import { parseQuery } from '../query/parse.ts';
import type { AlertQueue } from '../store/store.ts';
import { digestMessage, isFatal, type Message, singleMessage } from './message.ts';
import { POST_TIMEOUT_MS, post } from './post.ts';

export interface Webhook {
  readonly url: URL;
  /** A query that an alert's occurrence must match. */
  readonly filter: string;
}

export interface DeliveryOptions {
  readonly store: AlertQueue;
  /** The dashboard's URL, for links. */
  readonly dashboard: string;
  /** Ends the delivery after the post that is under way. */
  readonly signal: AbortSignal;
  readonly metrics: Metrics;
  readonly log: ThrottledLog;
}

const POLL_MS = 1000;
const MAX_CLAIMED = 1000;
/** Every post follows a claim, so no other server takes over while we post. */
const LEASE_MS = POST_TIMEOUT_MS + 5000;
const MAX_SINGLES_PER_MINUTE = 20;
const DIGEST_INTERVAL_MS = 10_000;
const MAX_BACKOFF_MS = 60_000;

/** The alerts that wait for a webhook. The first claim subscribes it, so make one before any error can arrive. */
export function claimFor({ url, filter }: Webhook, store: AlertQueue): Promise<Alert[]> {
  const query = parseQuery(filter, Date.now());
  return store.claimAlerts({ subscriber: subscriberOf({ url, filter }), query, limit: MAX_CLAIMED, leaseMs: LEASE_MS });
}

/** Posts a webhook's alerts until the signal ends it. They stay in the store until the webhook has answered. */
export async function deliverAlerts(webhook: Webhook, options: DeliveryOptions): Promise<void> {
  const { store, dashboard, signal, metrics, log } = options;
  const subscriber = subscriberOf(webhook);
  // The rest of a webhook's URL is usually its secret.
  const name = `the webhook at ${webhook.url.origin}`;
  let singlesSentAt: number[] = [];
  let digestSentAt = -DIGEST_INTERVAL_MS;
  let failures = 0;
  let answered: readonly string[] = [];

  function nextMessage([first, ...others]: readonly Alert[]): Message | undefined {
    if (!first) return undefined;
    const now = performance.now();
    singlesSentAt = singlesSentAt.filter((time) => now - time < 60_000);
    if (singlesSentAt.length + others.length < MAX_SINGLES_PER_MINUTE) return singleMessage(first, dashboard);
    if (!isFatal(first) && now - digestSentAt < DIGEST_INTERVAL_MS) return undefined;
    return digestMessage([first, ...others], dashboard);
  }

  /** If this fails it is tried again before the next claim, so that a full disk does not repeat an alert. */
  async function acknowledge(): Promise<void> {
    if (answered.length > 0) await store.acknowledgeAlerts(subscriber, answered);
    answered = [];
  }

  /** Sends at most one message, and returns how long to wait before the next. */
  async function step(): Promise<number> {
    await acknowledge();
    const message = nextMessage(await claimFor(webhook, store));
    if (!message) return POLL_MS;
    const failure = await post(webhook.url, message.body);
    if (failure?.retryAfterMs !== undefined) {
      metrics.add('webhook_retries_total');
      log(`retry ${subscriber}`, `alerts wait for ${name}, and will be sent again: ${failure.problem}.`);
      return Math.max(failure.retryAfterMs, Math.min(1000 * 2 ** failures++, MAX_BACKOFF_MS));
    }
    failures = 0;
    if (failure) log(`refused ${subscriber}`, `an alert did not reach ${name}: ${failure.problem}. Check its URL.`);
    metrics.add('alerts_total', message.alerts.length, { outcome: failure ? 'refused' : 'sent' });
    answered = message.alerts.map(({ id }) => id);
    if (message.isDigest) digestSentAt = performance.now();
    else singlesSentAt.push(performance.now());
    await acknowledge();
    return message.isDigest ? POLL_MS : 0;
  }

  while (!signal.aborted) {
    const delay = await step().catch((error: unknown) => {
      log(`store ${subscriber}`, `alerts for ${name} wait for the store: ${describeFailure(error)}`);
      return POLL_MS;
    });
    await sleep(delay, undefined, { signal }).catch(() => {});
  }
}

function subscriberOf({ url, filter }: Webhook): string {
  return digestOf(url.href, filter);
}
