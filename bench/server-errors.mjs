// Records errors of three layers with the SDK: a driver's error, a defined error around it, and a wrap around that.
import { configure, defineError, flush, recordError, withSpan, wrap } from 'faultline';

configure({ rateLimit: false, stacks: 'always' });

const kinds = Array.from({ length: 20 }, (_, kind) =>
  defineError(`order.failed_${kind}`, { type: 'storage', message: 'order {orderId} could not be saved' }),
);

function writeRow(orderId) {
  throw Object.assign(new Error(`row ${orderId} is locked`), { code: 'ELOCKED' });
}

function saveOrder(orderId) {
  try {
    writeRow(orderId);
  } catch (cause) {
    throw new kinds[orderId % kinds.length]({ orderId }, { cause });
  }
}

function placeOrder(orderId) {
  try {
    saveOrder(orderId);
  } catch (error) {
    recordError(wrap(error, 'placing an order', { tenant: `tenant${orderId % 97}` }));
  }
}

for (let orderId = 1; orderId <= Number(process.argv[2]); orderId++) {
  withSpan('order', () => placeOrder(orderId));
  if (orderId % 500 === 0 && !(await flush(120_000))) throw new Error('Not every error was delivered.');
}
