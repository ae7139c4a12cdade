// Sentry alone, with no tracing.
import * as Sentry from '@sentry/node';

// By default Sentry drops what goes beyond 64 events at a time, and a dropped event would cost it nothing.
Sentry.init({ transportOptions: { bufferSize: 10_000 } });
globalThis.wiring = { flush: () => Sentry.flush(60_000) };
