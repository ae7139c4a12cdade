import { entriesOf, get, isError, isObject } from '../read/access.ts';
import { LAYER, WRAPPED } from '../read/brands.ts';
import { ErrorView } from '../read/error-view.ts';
import { foreignStatus } from '../read/foreign-status.ts';
import { copyTraits, TRAITS, type Traits } from '../read/traits.ts';
import { type Callee, captureStack } from '../stacks/capture.ts';
import { errorRateOf } from '../stacks/error-rate.ts';
import { headerText } from '../stacks/frame-text.ts';
import { stackDepth, wantsStack } from '../stacks/switch.ts';
import type { Defined } from './definition.ts';
import { Fault, type InstanceOptions } from './fault.ts';

const MAX_INHERITED = 100;
/** Each layer repeats the messages below it, so without a limit wrapping in a loop would take quadratic memory. */
const MAX_CONTEXT = 2000;

const OPTIONS = new Set(['message', 'attributes', 'previous', 'notes', 'stacks', ...TRAITS]);

type LayerOf<T> = T extends Defined<infer Id, infer A> ? Defined<Id, A> : Fault;

export type Wrapped<T> = unknown extends T ? Fault : T extends null | undefined ? T : LayerOf<T>;

/**
 * Adds a layer of context to an error, with the place of this call. The result has the id, type and traits of what
 * it wraps, which stays unchanged as its `cause`. `null` and `undefined` pass through.
 *
 * @example
 * throw wrap(err, 'loading profile', { tenant: 'acme' }); // "loading profile: user 42 not found"
 * throw wrap(err, { publicMessage: 'Please try again.', retryable: true });
 */
export function wrap<T>(error: T, message?: string | WrapOptions, attributes?: object): Wrapped<T> {
  if (error === null || error === undefined) return error as Wrapped<T>;
  return addLayer(error, wrapOptions(message, attributes), wrap) as Wrapped<T>;
}

/** An error as it is, and any other value inside a layer that has its text, its fields and a stack. */
export function toError(value: unknown): Error {
  return isError(value) ? value : addLayer(value, {}, toError);
}

export function wrapOptions(message?: string | WrapOptions, attributes?: object): WrapOptions {
  if (typeof message !== 'object' || message === null) return { message, attributes };
  // In plain JavaScript `wrap(err, { userId })` is an easy slip. Throwing would hide the error, so
  // unknown options become attributes.
  const stray = Object.fromEntries(Object.entries(message).filter(([key]) => !OPTIONS.has(key)));
  return { ...message, attributes: { ...stray, ...message.attributes, ...attributes } };
}

export interface WrapOptions extends Omit<InstanceOptions, 'cause' | 'frames'> {
  message?: string;
  attributes?: object;
}

class Layer extends Fault<object> {
  #name: string;
  readonly #hasStack: boolean;

  constructor(inner: ErrorView, options: WrapOptions, hasStack: boolean) {
    const { id, type, value: cause } = inner;
    const { attributes, previous, notes } = options;
    const message = [options.message, innerMessage(inner)].filter(Boolean).join(': ');
    super(message, { id, type, attributes, previous, notes, cause, stacks: 'never' });
    this.#name = inner.name;
    this.#hasStack = hasStack;
    copyTraits(traitsOf(inner), this);
    copyTraits(options, this);
    inheritAttributes(this, cause);
  }

  override get name(): string {
    return #name in this ? this.#name : 'Fault';
  }

  override set name(name: string) {
    this.#name = name;
  }

  get [LAYER](): boolean {
    return #hasStack in this && this.#hasStack;
  }

  static {
    Object.defineProperty(Layer, 'name', { value: 'Fault' });
  }
}

/** A layer whose top frame is the call of `callee`. */
export function addLayer(error: unknown, options: WrapOptions, callee: Callee): Fault {
  const inner = new ErrorView(error);
  const traced = wantsStack(errorRateOf(inner.id), options.stacks, undefined, false);
  const innerHasStack = inner.kind === 'layer' ? get(error, LAYER) === true : inner.frameLines !== '';
  const layer = new Layer(inner, options, traced || innerHasStack);
  if (traced) captureStack(layer, callee, innerHasStack ? Math.min(1, stackDepth()) : stackDepth());
  else layer.stack = headerText(layer.name, layer.message);
  return layer as Fault;
}

/**
 * Lets `layer.attributes.userId` read through to the wrapped error, as `is` promises. Those keys are not enumerable,
 * so that a layer still lists only its own.
 */
export function inheritAttributes(layer: Fault<object>, cause: unknown): void {
  const wrapped = get(cause, WRAPPED) ?? cause;
  Object.defineProperty(layer, WRAPPED, { value: wrapped });
  const attributes = get(wrapped, 'attributes');
  if (!isObject(attributes)) return;
  for (const [key, value] of entriesOf(attributes, MAX_INHERITED)) {
    if (!Object.hasOwn(layer.attributes, key)) Object.defineProperty(layer.attributes, key, { value });
  }
}

function traitsOf({ isOurs, value }: ErrorView): Traits {
  if (!isOurs) return { httpStatus: foreignStatus(value) };
  const traits = {};
  try {
    copyTraits(value as Traits, traits);
  } catch {
    // If a getter throws, the later traits are lost but the error is still wrapped.
  }
  return traits;
}

function innerMessage(inner: ErrorView): string {
  if (inner.kind !== 'layer' || inner.message.length <= MAX_CONTEXT) return inner.message;
  const { message } = new ErrorView(get(inner.value, WRAPPED) ?? inner.value);
  return inner.message.length - message.length > MAX_CONTEXT ? `…: ${message}` : inner.message;
}
