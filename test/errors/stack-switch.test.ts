import { types } from 'node:util';
import { expect, test, vi } from 'vitest';
import { configure, defineError, Fault, framesOf, joinErrors, onError, withoutStacks, wrap } from '../../src/index.ts';
import { createApp, runNode } from '../support/process.ts';
import { collect } from '../support/telemetry.ts';
import { NotFound, thrownBy } from './kinds.ts';

const hasStack = (error) => framesOf(error).length > 0;
const everyKind = () => [
  new NotFound(),
  new Fault('x'),
  wrap('x'),
  joinErrors('a', 'b'),
  thrownBy(() => onError.wrap('a')('x')),
];

test('stacks switch off globally, and the errors stay native', () => {
  collect({ stacks: 'never' });
  const limit = Error.stackTraceLimit;
  expect(everyKind().filter(hasStack)).toEqual([]);
  expect([everyKind().every(types.isNativeError), new NotFound().stack, Error.stackTraceLimit]).toEqual([
    true,
    'NotFound: not_found',
    limit,
  ]);
  configure({ stacks: 'always' });
  expect(everyKind().every(hasStack)).toBe(true);
});

test('the narrowest choice wins', () => {
  const Cheap = defineError('cheap', { stacks: 'never' });
  const Child = defineError('cheap.child', { parent: Cheap });
  expect(
    [new Cheap(), new Child(), new Cheap({}, { stacks: 'always' }), new NotFound({}, { stacks: 'never' })].map(
      hasStack,
    ),
  ).toEqual([false, false, true, false]);
});

test('withoutStacks follows its function through awaits, and nothing else', async () => {
  const inside = withoutStacks(async () => {
    await new Promise(setImmediate);
    return everyKind();
  });
  expect(hasStack(new NotFound())).toBe(true);
  expect((await inside).filter(hasStack)).toEqual([]);
});

test('a definition that storms stops capturing, alone, and recovers', () => {
  collect();
  vi.useFakeTimers();
  const Storm = defineError('storm');
  const traced = Array.from({ length: 300 }, () => hasStack(new Storm()));
  expect([traced.indexOf(false), traced.lastIndexOf(true), hasStack(new NotFound())]).toEqual([200, 199, true]);
  vi.advanceTimersByTime(2000);
  expect(hasStack(new Storm())).toBe(true);
});

test('the environment switches stacks off', async () => {
  const cwd = createApp({ 'app.mjs': "import { Fault } from 'faultline'; console.log(new Fault('x').stack);" });
  expect((await runNode(['app.mjs'], { cwd, env: { FAULTLINE_STACKS: ' Never ' } })).stdout).toBe('Fault: x\n');
});
