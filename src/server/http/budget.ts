import { HttpError } from '../http-error.ts';

/** One request's part of the budget. */
export interface Share {
  /** Waits for room, and so holds the sender back. Rejects with a 429 if none comes. */
  take(bytes: number): Promise<void>;
  release(): void;
}

/** Well inside the ten seconds after which an exporter gives up on a request. */
const MAX_WAIT_MS = 4000;

/**
 * Bounds the bytes of the requests that are not yet durable. The largest of them may always go on, or several half-read
 * ones could wait for each other; so the true bound is the limit and one body.
 */
export function byteBudget(limit: number): () => Share {
  const held = new Map<Share, number>();
  const waiting = new Set<() => void>();
  let total = 0;

  function largest(): Share | undefined {
    let most: [Share, number] | undefined;
    for (const entry of held) if (!most || entry[1] > most[1]) most = entry;
    return most?.[0];
  }

  function nextRelease(deadline: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        waiting.delete(wake);
        reject(new HttpError(429, 'the server is busy; send the batch again'));
      }, deadline - performance.now());
      const wake = () => {
        waiting.delete(wake);
        clearTimeout(timer);
        resolve();
      };
      waiting.add(wake);
    });
  }

  return () => {
    let deadline: number | undefined;
    const share: Share = {
      async take(bytes) {
        while (total + bytes > limit && largest() !== share) {
          deadline ??= performance.now() + MAX_WAIT_MS;
          await nextRelease(deadline);
        }
        total += bytes;
        held.set(share, (held.get(share) ?? 0) + bytes);
      },
      release() {
        total -= held.get(share) ?? 0;
        held.delete(share);
        for (const wake of [...waiting]) wake();
      },
    };
    held.set(share, 0);
    return share;
  };
}
