import { setImmediate } from 'node:timers/promises';
import { expectCount, inChild, printCosts, printTarget } from './support/measure.mjs';

const MILLION = 1_000_000;

/** Each gives the errors to record, and the two counts at which the heap is measured. */
const SCENES = {
  // One error in a thousand is of a kind never seen before.
  'a storm': [
    (n, { Fault, UserNotFound }) => (n % 1000 ? new UserNotFound({ userId: n }) : newKind(Fault, n)),
    MILLION,
  ],
  'distinct fingerprints': [(n, { Fault }) => newKind(Fault, n), MILLION / 50],
};

function newKind(Fault, n) {
  return new Fault('never seen before', { id: `kind.${n}`, stacks: 'never' });
}

async function measure(scene) {
  const { Fault, recordError } = await import('faultline');
  const { arrived, wireFaultline } = await import('./support/wiring.mjs');
  const { UserNotFound, flush } = wireFaultline();
  const [make, first] = SCENES[scene];
  const heap = {};
  let recorded = 0;
  for (const total of [first, 10 * first]) {
    while (recorded < total) {
      recordError(make(++recorded, { Fault, UserNotFound }));
      if (recorded % 32 === 0) await setImmediate();
    }
    await flush();
    expectCount('logs', arrived.logs, total);
    globalThis.gc();
    heap[`after ${total.toLocaleString('en')} errors`] = process.memoryUsage().heapUsed / 2 ** 20;
  }
  return heap;
}

if (process.argv[2]) {
  console.log(JSON.stringify(await measure(process.argv[2])));
} else {
  for (const scene of Object.keys(SCENES)) {
    const heap = inChild(import.meta.url, [scene], ['--expose-gc']);
    const [early, late] = Object.values(heap);
    printCosts(`The heap under ${scene}`, heap, 'MiB');
    printTarget('later / earlier', late / early, { atMost: 1.1 });
  }
}
