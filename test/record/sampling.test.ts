import { SpanStatusCode, trace } from '@opentelemetry/api';
import { expect, onTestFinished, test, vi } from 'vitest';
import { addDestination, configure, defineError, Fault, flush, recordError, stats, withSpan } from '../../src/index.ts';
import { collect, registerTelemetry } from '../support/telemetry.ts';

const total = (snapshots, id) => snapshots.reduce((sum, each) => sum + (!id || each.id === id ? each.count : 0), 0);
const hasStack = (error) => error.stack.includes('\n    at ');
const freezeClock = () => vi.useFakeTimers({ toFake: ['Date'] });
const pass = (ms) => vi.setSystemTime(Date.now() + ms);

function repeat(times, fn) {
  return Array.from({ length: times }, (_item, index) => fn(index));
}

test('two errors that alternate are capped apart and counted exactly, and a third gets through', async () => {
  const snapshots = collect({ rateLimit: { burst: 5, perSecond: 0 } });
  const before = stats();
  const pair = [new TypeError('one'), new RangeError('other')];
  repeat(10_000, (index) => recordError(pair[index % 2]));
  expect(snapshots).toHaveLength(10);
  expect(recordError(new SyntaxError('third'))).toBe(snapshots[10].eventId);

  expect(await flush()).toBe(true);
  expect(['TypeError', 'RangeError', 'SyntaxError'].map((id) => total(snapshots, id))).toEqual([5000, 5000, 1]);
  expect(new Set(snapshots.map(({ eventId }) => eventId)).size).toBe(13);
  expect(stats()).toMatchObject({
    recorded: before.recorded + 10_001,
    delivered: before.delivered + 11,
    suppressed: before.suppressed + 9990,
  });
});

test('a suppressed occurrence fails its span, and its id is that of the latest sample', async () => {
  const otel = registerTelemetry();
  collect({ rateLimit: { burst: 2, perSecond: 0 } });
  const Slow = defineError('db.slow');
  const ids = repeat(3, () => withSpan('query', () => recordError(new Slow())));
  await flush();
  expect(ids[2]).toBe(ids[1]);
  expect(otel.spans()[2]).toMatchObject({
    status: { code: SpanStatusCode.ERROR },
    attributes: { 'error.type': 'db.slow' },
    events: [],
  });
});

test('the next sample carries the count of those suppressed before it', () => {
  const snapshots = collect({ rateLimit: { burst: 1, perSecond: 2 } });
  freezeClock();
  const Full = defineError('queue.full');
  repeat(10, () => recordError(new Full()));
  pass(500);
  recordError(new Full());
  expect(snapshots.map(({ count }) => count)).toEqual([1, 10]);
});

test('the remainder is sent on a timer', () => {
  const snapshots = collect({ rateLimit: { burst: 1, perSecond: 0 } });
  vi.useFakeTimers();
  repeat(4, () => recordError(new Fault('x', { id: 'timer' })));
  vi.advanceTimersByTime(5000);
  expect(snapshots.map(({ count }) => count)).toEqual([1, 3]);
});

test('a remainder is sent outside the request that triggers it', async () => {
  registerTelemetry();
  collect({ rateLimit: { burst: 1, perSecond: 0 } });
  const inTrace = [];
  onTestFinished(addDestination({ name: 'context', send: () => inTrace.push(trace.getActiveSpan() !== undefined) }));
  await withSpan('request', () => {
    repeat(2, () => recordError(new Fault('x', { id: 'remainder' })));
    return flush();
  });
  expect(inTrace).toEqual([true, false]);
});

test('a sample rate goes by id, then type, and never holds back the first of a kind', async () => {
  const sampleRate = { byId: { 'rate.a': 0.1, 'rate.c': 0 }, byType: { noisy: 0.5 } };
  const snapshots = collect({ rateLimit: false, stacks: 'always', sampleRate });
  const ids = ['rate.a', 'rate.b', 'rate.c'];
  for (const id of ids) repeat(101, () => recordError(new Fault('x', { id, type: 'noisy' })));
  expect(ids.map((id) => snapshots.filter((each) => each.id === id).length)).toEqual([11, 51, 1]);
  await flush();
  expect(ids.map((id) => total(snapshots, id))).toEqual([101, 101, 101]);
});

test('a flood of new kinds neither loses counts nor lifts the limit of a storm', async () => {
  const snapshots = collect({ rateLimit: { burst: 1, perSecond: 0 }, stacks: 'never' });
  repeat(5000, (index) => {
    repeat(2, () => recordError(new Fault('x', { id: `kind.${index}` })));
    recordError(new Fault('x', { id: 'steady' }));
  });
  expect(snapshots.filter(({ id }) => id === 'steady').length).toBeLessThan(10);
  await flush();
  expect(total(snapshots)).toBe(15_000);
});

test('a storm goes without stacks, but for its samples, and recovers', () => {
  const snapshots = collect({ rateLimit: { burst: 3, perSecond: 2 } });
  freezeClock();
  const Storm = defineError('storm');
  const Calm = defineError('calm');
  const errors = repeat(5000, (index) => {
    pass(1);
    const error = new Storm({}, index % 2 ? { cause: 'why' } : {});
    recordError(error);
    return error;
  });
  expect(errors.slice(1000).filter(hasStack).length).toBeLessThan(50);
  expect(snapshots.length).toBeGreaterThan(20);
  expect(snapshots.every(({ errors: [first] }) => first.frames.length > 0 && !first.synthetic)).toBe(true);
  expect(hasStack(new Calm())).toBe(true);
  pass(2500);
  expect(repeat(10, () => new Storm()).every(hasStack)).toBe(true);
});

test('with the rate limit off, every error of a storm is exported with its stack', () => {
  const snapshots = collect({ rateLimit: false });
  const Storm = defineError('storm.whole');
  repeat(1000, () => recordError(new Storm()));
  expect(snapshots.filter(({ errors: [first] }) => first.frames.length > 0 && !first.synthetic)).toHaveLength(1000);
});

test('recording can be switched off and on, and errors marked "do not report" are counted but not sent', async () => {
  const snapshots = collect({ enabled: false });
  expect(recordError(new Error('off'))).toBe('0'.repeat(32));
  configure({ enabled: true });
  recordError(new Fault('quiet', { report: false }));
  recordError(new Error('on'));
  expect(snapshots.map(({ message }) => message)).toEqual(['on']);
  expect(stats().dropReasons).toEqual({ disabled: 1, not_reported: 1 });
  expect(await flush()).toBe(true);
});
