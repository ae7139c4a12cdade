// Records the given number of errors: twenty kinds, each with a cause, attributes and a varying message.
import { configure, defineError, flush, recordError } from 'faultline';

configure({ rateLimit: false, stacks: 'always' });

const kinds = Array.from({ length: 20 }, (_, kind) =>
  defineError(`order.failed_${kind}`, { type: 'storage', message: 'order {orderId} could not be saved' }),
);

function writeRow(orderId) {
  throw new RangeError(`row ${orderId} is locked`);
}

function saveOrder(orderId) {
  try {
    writeRow(orderId);
  } catch (cause) {
    recordError(new kinds[orderId % kinds.length]({ orderId, tenant: 'acme' }, { cause }));
  }
}

for (let orderId = 0; orderId < Number(process.argv[2]); orderId++) saveOrder(orderId);
if (!(await flush(120_000))) throw new Error('Not every error was delivered.');
