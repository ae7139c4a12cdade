import { unescape as percentDecode } from 'node:querystring';

export interface PostFailure {
  readonly problem: string;
  /** How long the receiver asks us to wait. It is absent when trying again cannot help. */
  readonly retryAfterMs?: number | undefined;
}

export const POST_TIMEOUT_MS = 10_000;
const MAX_RETRY_AFTER_MS = 300_000;

/** Posts JSON to a webhook once. It resolves to nothing if the webhook took it, and never rejects. */
export async function post(url: URL, body: object): Promise<PostFailure | undefined> {
  try {
    // fetch refuses a URL with credentials in it.
    const credentials = percentDecode(`${url.username}:${url.password}`);
    const authorization = url.username && { Authorization: `Basic ${Buffer.from(credentials).toString('base64')}` };
    const response = await fetch(url.origin + url.pathname + url.search, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json', ...authorization },
      body: JSON.stringify(body),
      redirect: 'manual',
      signal: AbortSignal.timeout(POST_TIMEOUT_MS),
    });
    await response.body?.cancel();
    const { ok, status, headers } = response;
    if (ok) return undefined;
    const retryAfterMs = Math.min((Number(headers.get('retry-after')) || 0) * 1000, MAX_RETRY_AFTER_MS);
    const isTransient = status === 408 || status === 429 || status >= 500;
    return { problem: `it answered ${status}`, retryAfterMs: isTransient ? retryAfterMs : undefined };
  } catch (error) {
    const { cause, message } = error as Error;
    return { problem: (cause as Error | undefined)?.message || message, retryAfterMs: 0 };
  }
}
