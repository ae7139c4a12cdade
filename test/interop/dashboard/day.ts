// A day in the life of a small shop, with errors from several languages.
import { gatewayChain, sendCheckout } from './checkout.ts';
import { failure, recorded, sendLogs } from './otlp.ts';

const MINUTE = 60_000;

const PYTHON = `Traceback (most recent call last):
  File "/usr/lib/python3.12/site-packages/flask/app.py", line 917, in dispatch_request
    return view(**arguments)
  File "/srv/inventory/stock.py", line 31, in reserve
    shelf = shelves[sku]
KeyError: 'samovar'`;

const JAVA = `java.lang.IllegalStateException: ledger is closed for 2026-11
\tat com.example.billing.Ledger.post(Ledger.java:88)
\tat java.base/java.lang.Thread.run(Thread.java:840)`;

const foreign = (type, message, stacktrace) => ({
  'exception.type': type,
  'exception.message': message,
  'exception.stacktrace': stacktrace,
});

/** `times` occurrences between `from` and `to` minutes ago, unevenly spread. */
function spread(times, from, to, make) {
  return Array.from({ length: times }, (_, index) => {
    const fraction = index === 0 ? 0 : (index * index * 0.618) % 1;
    return { ...make(index), time: Date.now() - (to + (from - to) * fraction) * MINUTE };
  });
}

const pick = (values, index) => values[index % values.length];

export async function sendDay(url) {
  const payment = (key, index, count) =>
    recorded(`${key} ${index}`, gatewayChain, {
      count,
      release: index % 9 ? '2.4.1' : '2.4.0',
      attributes: {
        tenant: pick(['acme', 'acme', 'globex', 'acme', 'initech'], index),
        'user.id': String(index % 7),
        sku: pick(['kettle', 'teapot'], index),
      },
    });
  const notFound = failure('ProductNotFound', 'product.not_found', 'not_found', 'product samovar not found');
  const timeout = failure('QuoteTimedOut', 'shipping.quote_timeout', 'timeout', 'no quote for NZ within 800 ms');
  const crash = failure('TypeError', 'TypeError', 'unknown', "Cannot read properties of undefined (reading 'percent')");

  await sendLogs(url, [
    ...spread(20, 1400, 300, (index) => payment('early', index, 4)),
    ...spread(40, 240, 3, (index) => payment('storm', index, 30)),
    ...spread(64, 1430, 6, (index) => recorded(`product ${index}`, [notFound])),
    ...spread(23, 600, 14, (index) => recorded(`quote ${index}`, [timeout], { severity: 13 })),
    ...spread(3, 200, 41, (index) => recorded(`crash ${index}`, [crash], { severity: 21, service: 'shop-mailer' })),
    ...spread(17, 1100, 65, () => ({ service: 'inventory', attributes: foreign('KeyError', "'samovar'", PYTHON) })),
    ...spread(5, 900, 310, () => ({
      service: 'billing',
      environment: 'staging',
      attributes: foreign('java.lang.IllegalStateException', 'ledger is closed for 2026-11', JAVA),
    })),
    ...spread(2, 1300, 720, () => ({
      service: 'billing',
      logger: 'billing.export',
      body: 'nightly export wrote no rows',
    })),
  ]);
  await sendCheckout(url);
}
