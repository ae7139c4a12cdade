import { globalOutsideSandbox, shared } from './shared.ts';

const MAX_TOPICS = 200;
const warned = shared('warned', () => new Set<string>());

/** Tells the operator about a problem on stderr, once per topic. Say what was wrong and what to do. */
export function warnOnce(topic: string, message: string): void {
  const topics = warned();
  if (topics.has(topic) || topics.size >= MAX_TOPICS) return;
  topics.add(topic);
  printSafely(`faultline: ${message}`);
}

/** `console.error` that cannot fail the app. Returns false if the console threw. */
export function printSafely(value: unknown): boolean {
  try {
    // A write to a closed pipe fails a tick later, as an uncaught exception. Reporting that would write again, for ever.
    const stderr = globalThis.process?.stderr;
    if (stderr?.listeners && !stderr.listeners('error').includes(ignore)) {
      stderr.on('error', ignore);
      setImmediate(() => stderr.off('error', ignore));
    }
    // Jest fails the whole run if the console of a test file is used after that file has ended.
    (globalOutsideSandbox() ?? globalThis).console.error(value);
    return true;
  } catch {
    return false;
  }
}

function ignore(): void {}
