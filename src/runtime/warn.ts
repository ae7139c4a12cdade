import { shared } from './shared.ts';

const MAX_TOPICS = 200;
const warned = shared('warned', () => new Set<string>());

/** Tells the operator about a problem on stderr, once per topic. Say what was wrong and what to do. */
export function warnOnce(topic: string, message: string): void {
  const topics = warned();
  if (topics.has(topic) || topics.size >= MAX_TOPICS) return;
  topics.add(topic);
  try {
    console.error(`faultline: ${message}`);
  } catch {
    // A replaced console that throws must not turn a warning into a failure of the app.
  }
}
