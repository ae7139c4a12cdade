// Reports errors with Sentry's Node SDK, which reads SENTRY_DSN, and then crashes.
import * as Sentry from '@sentry/node';

Sentry.init({ release: '1.0.0', environment: 'production', tracesSampleRate: 1, shutdownTimeout: 60_000 });
Sentry.setUser({ id: 42 });
Sentry.setTag('tenant', 'acme');

function findPrice(sku) {
  throw new RangeError(`${sku} has no price`);
}

function total(sku) {
  try {
    return findPrice(sku);
  } catch (cause) {
    throw new Error(`the cart with ${sku} has no total`, { cause });
  }
}

function refund(order) {
  throw new Error(`order ${order} cannot be refunded`);
}

for (const [order, sku] of ['book', 'lamp', 'desk'].entries()) {
  Sentry.addBreadcrumb({ category: 'order', message: `order ${order}` });
  for (const work of [() => total(sku), () => refund(order)]) {
    Sentry.startSpan({ name: 'checkout' }, () => {
      try {
        work();
      } catch (error) {
        Sentry.captureException(error);
      }
    });
  }
  Sentry.captureMessage(`payment ${order} was declined`, 'warning');
  // The answer tells the SDK to send no more spans. Its errors must still come.
  await Sentry.flush(60_000);
}

setImmediate(() => null.crash);
