import { isDeepStrictEqual } from 'node:util';
import type { ErrorClass } from '../errors/query/match.ts';
import { addDestination } from '../record/dispatch/destinations.ts';
import { resetAllowances } from '../record/sampling.ts';
import { type Settings, settings } from '../record/settings.ts';
import type { Snapshot } from '../record/snapshot/snapshot.ts';
import { shared } from '../runtime/shared.ts';
import { checkOptions, invalid, show } from '../runtime/show.ts';
import type { Severity } from '../wire/attributes.ts';
import { fail } from './assertions.ts';

/** What a recorded error must be like. */
export interface Expected {
  type?: string;
  severity?: Severity;
  /** Text that the message contains, or a pattern. */
  message?: string | RegExp;
  /** Some of its attributes, as they were exported: redacted, and with dotted keys for nested values. */
  attributes?: Readonly<Record<string, unknown>>;
  /** Exactly how many match. Default: at least one. */
  times?: number;
}

export interface Collector extends Disposable {
  /** What was recorded so far, oldest first. */
  readonly errors: readonly Snapshot[];
  /** Fails unless an error with this definition, id or class in its tree was recorded. Returns the first. */
  assertRecorded(target: string | ErrorClass, expected?: Expected): Snapshot;
  /** Fails, with every chain, if anything was recorded. */
  assertNone(): void;
  clear(): void;
  stop(): void;
}

const running = shared('collectors', () => ({ count: 0, saved: {} as Partial<Settings> }));

/**
 * Collects what is recorded, in memory, until it is stopped or disposed. The rate limit and sampling are off meanwhile,
 * so that one test cannot use up another's allowance.
 *
 * @example
 * using recorded = collectErrors();
 * await checkout(cart);
 * recorded.assertRecorded(OutOfStock, { attributes: { sku: 'A1' } });
 */
export function collectErrors(): Collector {
  const errors: Snapshot[] = [];
  const remove = addDestination({ name: 'testing', send: (snapshot) => void errors.push(snapshot) });
  let resume: (() => void) | undefined = suspendSampling();
  const listing = () =>
    errors.map(({ stack, attributes }) => `${stack}\n    ${JSON.stringify(attributes)}`).join('\n\n');

  function assertRecorded(target: string | ErrorClass, expected: Expected = {}): Snapshot {
    if (typeof target !== 'string' && typeof target !== 'function')
      throw invalid('a target', 'a definition, an id or a class', target);
    checkOptions('assertRecorded', expected, ['type', 'severity', 'message', 'attributes', 'times']);
    const found = errors.filter((snapshot) => holds(snapshot, target) && isAsExpected(snapshot, expected));
    if (expected.times === undefined ? found.length > 0 : found.length === expected.times) return found[0] as Snapshot;
    const details = Object.entries(expected).map(([key, value]) => `, ${key} ${show(value)}`);
    const wanted = `${typeof target === 'string' ? target : target.name}${details.join('')}`;
    return fail(
      `Expected ${wanted}, but ${found.length} of ${errors.length} recorded errors match.\n${listing()}`,
      assertRecorded,
    );
  }

  function assertNone(): void {
    if (errors.length > 0) fail(`Expected no recorded error, but got ${errors.length}:\n${listing()}`, assertNone);
  }

  function stop(): void {
    remove();
    resume?.();
    resume = undefined;
  }

  return { errors, assertRecorded, assertNone, clear: () => void errors.splice(0), stop, [Symbol.dispose]: stop };
}

function holds({ errors }: Snapshot, target: string | ErrorClass): boolean {
  if (typeof target === 'string') return errors.some(({ id }) => id === target);
  const definedId = Object.getOwnPropertyDescriptor(target, 'id')?.value;
  return errors.some(({ id, name }) => id === definedId || name === target.name);
}

function isAsExpected(snapshot: Snapshot, { type, severity, message = '', attributes = {} }: Expected): boolean {
  return (
    (type === undefined || type === snapshot.type) &&
    (severity === undefined || severity === snapshot.severity) &&
    (typeof message === 'string' ? snapshot.message.includes(message) : snapshot.message.search(message) >= 0) &&
    Object.entries(attributes).every(([key, value]) => isDeepStrictEqual(snapshot.attributes[key], value))
  );
}

/** Collectors may overlap, so the first saves the settings and the last puts them back. */
function suspendSampling(): () => void {
  const state = running();
  if (state.count++ === 0) {
    const { rateLimit, sampleRate } = settings();
    state.saved = { rateLimit, sampleRate };
    Object.assign(settings(), { rateLimit: false, sampleRate: undefined });
  }
  return () => {
    if (--state.count > 0) return;
    Object.assign(settings(), state.saved);
    resetAllowances();
  };
}
