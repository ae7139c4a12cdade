import { setTimeout as sleep } from 'node:timers/promises';
import type { Alert } from './model.ts';

export interface WebhookOptions {
  readonly url: URL;
  /** Where the dashboard is, for the link. */
  readonly dashboard: URL;
  /** Gives up on whatever is still being sent. */
  readonly signal: AbortSignal;
  readonly log: (message: string) => void;
}

const MAX_PER_MINUTE = 20;
const RETRY_DELAYS_MS = [1000, 2000, 5000, 15_000, 60_000];
const MAX_RETRY_AFTER_MS = 300_000;
const TIMEOUT_MS = 10_000;

/** Returns a function that posts an alert in the background. Past the cap alerts are counted, and the next says so. */
export function webhook(options: WebhookOptions): (alert: Alert) => void {
  let recent: number[] = [];
  let skipped = 0;
  return ({ reason, group }) => {
    const now = Date.now();
    recent = recent.filter((time) => now - time < 60_000);
    if (recent.length >= MAX_PER_MINUTE) {
      if (skipped++ === 0)
        options.log(`the webhook has had ${MAX_PER_MINUTE} alerts in a minute; skipping further ones`);
      return;
    }
    recent.push(now);
    const url = new URL(`/groups/${encodeURIComponent(group.fingerprint)}`, options.dashboard).href;
    // Chat services show `text`, and would take a received `<!channel>` for a command.
    const title = `${group.title} (${group.services.join(', ')})`.replaceAll('<', '‹').replaceAll('>', '›');
    const text = `${reason === 'new' ? 'New' : 'Regressed'}: ${title} ${url}`;
    void deliver(JSON.stringify({ version: 1, reason, group, url, text, skipped }), options);
    skipped = 0;
  };
}

async function deliver(body: string, { url, signal, log }: WebhookOptions): Promise<void> {
  for (let attempt = 0; !signal.aborted; attempt++) {
    const { problem, retryAfterMs } = await post(url, body);
    if (!problem) return;
    const delay = RETRY_DELAYS_MS[attempt];
    if (delay === undefined || retryAfterMs === undefined) {
      // The rest of a webhook's URL is usually its secret.
      return log(`an alert did not reach the webhook at ${url.origin}: ${problem}. Check its URL.`);
    }
    await sleep(Math.max(delay, retryAfterMs), undefined, { signal }).catch(() => {});
  }
}

/** `retryAfterMs` is absent when trying again cannot help. */
async function post(url: URL, body: string): Promise<{ problem?: string; retryAfterMs?: number }> {
  try {
    // fetch refuses a URL with credentials in it.
    const credentials = decodeURIComponent(`${url.username}:${url.password}`);
    const authorization = url.username && { Authorization: `Basic ${Buffer.from(credentials).toString('base64')}` };
    const response = await fetch(url.origin + url.pathname + url.search, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json', ...authorization },
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    await response.body?.cancel();
    const { ok, status, headers } = response;
    if (ok) return {};
    const retryAfterMs = Math.min((Number(headers.get('retry-after')) || 0) * 1000, MAX_RETRY_AFTER_MS);
    const isTransient = status === 408 || status === 429 || status >= 500;
    return { problem: `it answered ${status}`, retryAfterMs: isTransient ? retryAfterMs : undefined };
  } catch (error) {
    const { cause, message } = error as Error;
    return { problem: (cause as Error | undefined)?.message || message, retryAfterMs: 0 };
  }
}
