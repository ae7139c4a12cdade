import { inChild, printCosts, printTarget, takeTurns } from './support/measure.mjs';

if (process.argv[2]) {
  const start = performance.now();
  await import(process.argv[2]);
  console.log(performance.now() - start);
} else {
  const times = await takeTurns(['faultline', '@sentry/node'], 11, (name) => inChild(import.meta.url, [name]));
  printCosts('Importing, in a fresh process', times, 'ms');
  printTarget('faultline / @sentry/node', times.faultline / times['@sentry/node'], { atMost: 0.25 });
}
