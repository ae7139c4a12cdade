import { onTestFinished, vi } from 'vitest';
import { addDestination, configure, flush } from '../../src/index.ts';
import { scratchFolder } from '../support/process.ts';

/** Adds a destination for one test, with the rate limit off and an outbox of its own. Returns the warnings printed. */
export function useDestination(create) {
  vi.stubEnv('FAULTLINE_OUTBOX', scratchFolder());
  configure({ rateLimit: false, stacks: 'always' });
  const warnings = [];
  const printing = vi.spyOn(console, 'error').mockImplementation((text) => warnings.push(text));
  const destination = create();
  const remove = addDestination(destination);
  onTestFinished(async () => {
    remove();
    destination.close?.();
    // What this test has lost must not count against the next one's flush.
    await flush(0);
    printing.mockRestore();
  });
  return warnings;
}

/** A span of a fixed trace, for `recordError`'s `span` option. */
export const SPAN = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8), traceFlags: 1 };

export const TOKEN = 'sk-live-4f9a8b7c6d5e4f3a2b1c';

/** As an HTTP client throws it: with a cause, and with a secret both in a field and in the message. */
export function clientError() {
  const cause = new RangeError('socket closed');
  const error = new TypeError(`refused ${TOKEN} at the gate`, { cause });
  return Object.assign(error, { config: { method: 'get', headers: { 'x-api-key': TOKEN } } });
}
