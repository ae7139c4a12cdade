import { ErrorView } from '../read/error-view.ts';
import { captureStack } from '../stacks/capture.ts';
import { stackDepth } from '../stacks/switch.ts';
import type { AnyDefinition, InputOf } from './definition.ts';
import { Fault, type FaultOptions, type InstanceOptions } from './fault.ts';
import { addLayer, type WrapOptions, type Wrapped, wrapOptions } from './wrap.ts';

/** The attributes of `A` that are still required once those of `Preset` are given. */
type Remaining<A, Preset> = { [K in keyof A as K extends keyof Preset ? never : K]: A[K] } & Partial<A>;

/** Makes and wraps errors that all carry some attributes. An error's own attributes win. */
export interface ErrorBuilder<Preset extends object> {
  create(message: string, options?: FaultOptions<object>): Fault;
  create<D extends AnyDefinition>(
    definition: D,
    attributes: Remaining<InputOf<D>, Preset>,
    options?: InstanceOptions,
  ): InstanceType<D>;
  wrap<T>(error: T, message?: string | WrapOptions, attributes?: object): Wrapped<T>;
  /** A builder with more attributes. This one stays as it is. */
  with<More extends object>(attributes: More): ErrorBuilder<Preset & More>;
}

type Construct = new (attributes: object, options?: InstanceOptions) => Fault;

/**
 * Presets attributes for several errors.
 *
 * @example
 * const errors = errorBuilder({ tenant, orderId });
 * throw errors.create(OutOfStock, { sku });
 */
export function errorBuilder<Preset extends object>(attributes: Preset): ErrorBuilder<Preset> {
  const preset = { ...attributes };

  function create(what: string | Construct, given?: FaultOptions<object>, options?: InstanceOptions): Error {
    const error =
      typeof what === 'function'
        ? new what({ ...preset, ...given }, options)
        : new Fault(what, { ...given, attributes: { ...preset, ...given?.attributes } });
    // The call of `create` becomes the top frame of an error that captured a stack.
    const { isLocal, frameLines } = new ErrorView(error);
    if (isLocal && frameLines !== '') captureStack(error, create, stackDepth());
    return error;
  }

  function wrap(error: unknown, message?: string | WrapOptions, more?: object): unknown {
    if (error === null || error === undefined) return error;
    const options = wrapOptions(message, more);
    return addLayer(error, { ...options, attributes: { ...preset, ...options.attributes } }, wrap);
  }

  return { create, wrap, with: (more: object) => errorBuilder({ ...preset, ...more }) } as ErrorBuilder<Preset>;
}
