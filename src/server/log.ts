import type { Log } from './store/store.ts';

/** Writes a message, unless another on the same topic was written within the last minute. */
export type ThrottledLog = (topic: string, message: string) => void;

const QUIET_MS = 60_000;
const MAX_TOPICS = 100;

/** Senders can cause messages, so they must not be able to fill the log. */
export function throttle(log: Log): ThrottledLog {
  const writtenAt = new Map<string, number>();
  return (topic, message) => {
    const now = performance.now();
    for (const [other, time] of writtenAt) {
      if (now - time < QUIET_MS) break;
      writtenAt.delete(other);
    }
    if (writtenAt.has(topic) || writtenAt.size >= MAX_TOPICS) return;
    writtenAt.set(topic, now);
    log(message);
  };
}

/** The message and the stack of a failure that nobody expected. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { stack = '', message } = error;
  return stack.includes(message) ? stack : `${message}\n${stack}`;
}
