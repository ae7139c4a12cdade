import { once } from 'node:events';
import { createServer } from 'node:net';
import { defineError, recordError, withSpan } from 'faultline';

const TIMEOUT_MS = 120;
const FLAT_RATE = { cents: 900, estimated: true };

const QuoteTimedOut = defineError('shipping.quote_timeout', {
  type: 'timeout',
  message: 'no quote for {country} within {timeoutMs} ms',
  httpStatus: 504,
});

// The carrier takes every call and answers none.
const carrier = createServer((socket) => socket.resume().on('error', () => socket.destroy()));
await once(carrier.listen(0, '127.0.0.1').unref(), 'listening');

/** Times out, and falls back on a flat rate. */
export function quoteShipping(country) {
  return withSpan('quote shipping', async () => {
    try {
      const url = `http://127.0.0.1:${carrier.address().port}/quotes/${country}`;
      const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
      return await response.json();
    } catch (cause) {
      // The customer still gets an answer, so this is a warning, and the span does not fail.
      recordError(new QuoteTimedOut({ country, timeoutMs: TIMEOUT_MS }, { cause }), { recovered: true });
      return FLAT_RATE;
    }
  });
}
