import { AssertionError } from 'node:assert';
import { type Settled, settle } from '../errors/handling/settle.ts';
import { findErrors } from '../errors/query/find.ts';
import type { Callee } from '../errors/stacks/capture.ts';
import { formatError } from '../errors/text/format.ts';
import { show } from '../runtime/show.ts';

/** Fails the test with the whole chain, unless the value is `null` or `undefined`. */
export function assertNoError(value: unknown): asserts value is null | undefined {
  if (value === null || value === undefined) return;
  fail(`Expected no error, but got:\n${formatError(value)}`, assertNoError);
}

/**
 * Checks a step of your own for `onError.map`: it must keep the error that it is given in the tree of the one that it
 * returns, and pass `null` and `undefined` through. Await the result if the step is asynchronous.
 *
 * @param sample The error to try it with, for a step that acts only on some.
 */
export function assertStep<T>(step: (error: never) => T, sample?: unknown): Settled<T, void>;
export function assertStep(step: (error: never) => unknown, sample: unknown = new Error('a sample error')): unknown {
  const check = (input: unknown, rule: string, holds: (result: unknown) => boolean, next: () => unknown) => {
    const broken = (outcome: string) => fail(`The step must ${rule}, but it ${outcome}`, assertStep);
    return settle(
      () => step(input as never),
      (result) =>
        holds(result) ? next() : broken(`returned ${result instanceof Error ? formatError(result) : show(result)}`),
      (error) => broken(`threw ${formatError(error)}`),
    );
  };
  const passes = (nothing: null | undefined, next: () => unknown) =>
    check(nothing, `pass ${nothing} through`, (result) => result === null || result === undefined, next);
  const keepsChain = (result: unknown) => findErrors(result).includes(sample);
  return check(sample, 'keep the error that it is given, for example as the cause', keepsChain, () =>
    passes(undefined, () => passes(null, () => undefined)),
  );
}

/** Throws what every test runner understands, with the call of `callee` as its top frame. */
export function fail(message: string, callee: Callee): never {
  throw new AssertionError({ message, operator: 'fail', stackStartFn: callee });
}
