import { expect, test } from 'vitest';
import { appWith, framesOf } from './app.ts';

const flags = ['--max-old-space-size=128'];
// The app waits for the background thread to boot, however busy the machine is. The collector can give up in whichever
// function is running, so `leak` is the only one, and it also holds the sleep that paces a long run.
const app = (body) => `
  import { readdirSync, readFileSync } from 'node:fs';
  const isWatched = () => readdirSync('outbox').some((name) => readFileSync('outbox/' + name, 'utf8').includes('seenAt'));
  while (!isWatched()) await new Promise((resolve) => setTimeout(resolve, 10));
  const [kept, cell] = [[], new Int32Array(new SharedArrayBuffer(4))];
  function leak(arrays = 100) {
    for (let i = 0; i < arrays; i++) {
      if (i > 0 && i % 100 === 0) Atomics.wait(cell, 0, 0, 2);
      kept.push(new Array(500).fill(0.5));
    }
  }
  ${body}`;

const expectPlainAbort = ({ signal, stderr }) => {
  expect(signal).toBe('SIGABRT');
  expect(stderr).toContain('JavaScript heap out of memory');
  expect(stderr.trimStart()).toMatch(/^<--- Last few GCs --->/);
  expect(stderr).not.toMatch(/faultline:|debugger/i);
};

test.each([
  ['gradual growth', 'setInterval(leak, 4)'],
  ['growth inside one synchronous loop', 'leak(Infinity)'],
])('%s is reported once, with its stack, before the process aborts', async (_name, body) => {
  const { start, restart, errors, backend } = await appWith(app(body));
  expectPlainAbort(await start({ flags }).ended);
  const [log] = errors('process.out_of_memory');
  expect(log.severityNumber).toBe(21);
  expect(log.attributes['faultline.attr.heap.limit_bytes']).toBe(128 * 2 ** 20);
  expect(log.attributes['faultline.attr.heap.growth_bytes']).toBeGreaterThan(50e6);
  expect(framesOf(log).find((frame) => frame.inApp).function).toMatch(/leak/);
  expect(log.attributes['faultline.attr.heap.largest_allocator']).toMatch(/^leak .*app\.mjs:6/);
  await restart();
  expect(errors()).toHaveLength(1);
  expect(backend.events).toMatchObject([{ level: 'fatal', exception: { values: [{ type: 'ProcessOutOfMemory' }] } }]);
});

test('one huge allocation in native code is reported once, by the next start at the latest', async () => {
  const { start, restart, errors } = await appWith(app(`JSON.parse('[' + '{"a":{}},'.repeat(5e6) + '0]')`));
  expectPlainAbort(await start({ flags }).ended);
  await restart();
  await restart();
  expect(errors().map(({ attributes }) => attributes['faultline.id'])).toEqual(['process.out_of_memory']);
});

test('a report that cannot be sent waits for the next start', async () => {
  const { start, restart, errors, backend } = await appWith(app('setInterval(leak, 4)'));
  await backend.stop();
  await start({ flags }).ended;
  await backend.resume();
  await restart();
  expect(errors().map(({ attributes }) => attributes['faultline.id'])).toEqual(['process.out_of_memory']);
  expect(
    errors().map(({ attributes }) => `${attributes['faultline.event_id']} ${attributes['exception.message']}`),
  ).toEqual([expect.stringContaining('the JavaScript heap is full')]);
});
