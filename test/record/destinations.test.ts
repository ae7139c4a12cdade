import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, onTestFinished, test } from 'vitest';
import { addDestination, flush, recordError, stats } from '../../src/index.ts';
import { captureWarnings, collect } from '../support/telemetry.ts';

const add = (destination) => onTestFinished(addDestination(destination));

afterEach(() => {
  const { recorded, delivered, suppressed, pending, dropped } = stats();
  expect(delivered + suppressed + pending + dropped).toBe(recorded);
});

test('a destination that throws, rejects or meddles harms neither the app nor the others', async () => {
  const warnings = captureWarnings();
  add({ name: 'meddles', send: (snapshot) => Object.assign(snapshot.attributes, { a: 2 }) });
  add({ name: 'rejects', send: () => Promise.reject(Object.assign(new Error('token=abc123'), { reason: 'quota' })) });
  const snapshots = collect();
  recordError(new Error('one'), { attributes: { a: 1 } });
  recordError(new Error('two'), { attributes: { a: 1 } });

  expect(await flush()).toBe(false);
  expect(snapshots.map(({ attributes }) => attributes.a)).toEqual([1, 1]);
  expect(stats().destinations).toMatchObject({
    meddles: { dropReasons: { failed: 2 } },
    rejects: { dropReasons: { quota: 2 } },
    test: { delivered: 2 },
  });
  expect(warnings).toEqual([expect.stringContaining('"meddles"'), expect.stringContaining('token=[redacted]')]);
  expect(await flush()).toBe(true);
});

test('flush is false while a delivery is pending, and true once it has arrived', async () => {
  let arrive = () => {};
  add({ name: 'slow', send: () => new Promise((resolve) => (arrive = resolve)) });
  recordError(new Error('slow'));
  expect(await flush(20)).toBe(false);
  expect(stats().pending).toBe(1);
  setTimeout(arrive, 10);
  expect(await flush(30_000)).toBe(true);
  expect(stats().pending).toBe(0);
});

test.each([
  ['says no', () => false],
  ['rejects', () => Promise.reject(new Error('x'))],
  ['hangs', () => new Promise(() => {})],
])("flush is false when a destination's own flush %s", async (_case, itsFlush) => {
  add({ name: 'buffered', send() {}, flush: itsFlush });
  expect(await flush(20)).toBe(false);
});

test.each([
  ['at once', () => recordError(new Error('inside'))],
  ['later', () => sleep(1).then(() => recordError(new Error('inside')))],
])('a destination that records %s does not loop, and the others get that error', async (_case, record) => {
  const snapshots = collect({ rateLimit: false });
  let calls = 0;
  add({ name: 'records', send: () => ++calls < 50 && record() });
  recordError(new Error('outside'));
  await flush();
  expect([calls, ...snapshots.map(({ message }) => message)]).toEqual([1, 'outside', 'inside']);
});

test('a getter that records its own error does not loop', () => {
  const warnings = captureWarnings();
  const snapshots = collect({ rateLimit: false });
  const error = {
    get message() {
      recordError(error);
      return 'again';
    },
  };
  recordError(error);
  expect(snapshots).toHaveLength(2);
  expect(warnings).toEqual([expect.stringContaining('in a loop')]);
});

test('beforeSend can edit or drop, and lets nothing through when it fails', () => {
  const warnings = captureWarnings();
  const outcomes = {
    edit: (snapshot) => ({ ...snapshot, attributes: { team: 'core' }, eventId: 'other' }),
    keep: () => {},
    drop: () => null,
    throws: (snapshot) => snapshot.no.such,
    waits: async (snapshot) => snapshot,
  };
  const snapshots = collect({ beforeSend: (snapshot) => outcomes[snapshot.message](snapshot) });
  const [eventId] = Object.keys(outcomes).map((message) => recordError(new Error(message)));
  expect(snapshots).toMatchObject([{ eventId, attributes: { team: 'core' } }, { message: 'keep' }]);
  expect(stats().dropReasons).toMatchObject({ before_send: 1, before_send_failed: 2 });
  expect(warnings).toEqual([expect.stringContaining('beforeSend failed')]);
});

test('what is no destination is refused with the remedy', () => {
  expect(() => addDestination(() => {})).toThrow(/a name and a send\(snapshot\) method/);
});
