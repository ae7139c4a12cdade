import { get } from './access.ts';
import { LAYER } from './brands.ts';
import { type Attributes, Fault, type InstanceOptions } from './fault.ts';
import { foreignStatus } from './foreign-status.ts';
import { Reading } from './reading.ts';
import { stackDepth, swapStackLimit, wantsStack } from './stack-switch.ts';
import { paceOf } from './storm.ts';
import { copyTraits } from './traits.ts';

export interface WrapOptions extends Omit<InstanceOptions, 'cause'> {
  message?: string;
  attributes?: Attributes;
}

type Wrapped<T> = unknown extends T ? Fault : T extends null | undefined ? T : Fault;

class Layer extends Fault {
  #name: string;
  readonly #hasStack: boolean;

  constructor(inner: Reading, options: WrapOptions, hasStack: boolean) {
    const { id, type, value: cause } = inner;
    const message = options.message && inner.message ? `${options.message}: ${inner.message}` : options.message;
    const { attributes, previous } = options;
    super(message || inner.message, { id, type, attributes, previous, cause, stacks: 'never' });
    this.#name = inner.name;
    this.#hasStack = hasStack;
    if (inner.isOurs) copyTraits(cause as Fault, this);
    else copyTraits({ httpStatus: foreignStatus(cause) }, this);
    copyTraits(options, this);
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

/**
 * Adds a layer of context to an error, with the place of this call. The result has the id, type and traits of what
 * it wraps, which stays unchanged as its `cause`. `null` and `undefined` pass through.
 *
 * @example
 * throw wrap(err, 'loading profile', { tenant: 'acme' }); // "loading profile: user 42 not found"
 * throw wrap(err, { publicMessage: 'Please try again.', retryable: true });
 */
export function wrap<T>(error: T, message?: string | WrapOptions, attributes?: Attributes): Wrapped<T> {
  if (error === null || error === undefined) return error as Wrapped<T>;
  const options = typeof message === 'object' && message !== null ? message : { message, attributes };
  return addLayer(error, options, wrap) as Wrapped<T>;
}

/** A layer whose top frame is the call of `caller`. */
export function addLayer(error: unknown, options: WrapOptions, caller: (...args: never[]) => unknown): Fault {
  const inner = new Reading(error);
  const traced = wantsStack(paceOf(inner.id), options.stacks, undefined, false);
  const innerHasStack = inner.kind === 'layer' ? get(error, LAYER) === true : inner.trace !== '';
  const layer = new Layer(inner, options, traced || innerHasStack);
  if (!traced) {
    layer.stack = `${layer.name}: ${layer.message}`;
    return layer;
  }
  const limit = swapStackLimit(innerHasStack ? Math.min(1, stackDepth()) : stackDepth());
  try {
    Error.captureStackTrace(layer, caller);
  } finally {
    swapStackLimit(limit);
  }
  return layer;
}
