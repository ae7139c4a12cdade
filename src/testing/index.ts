export { assertNoError, assertStep } from './assertions.ts';
export { type Collector, collectErrors, type Expected } from './collector.ts';
