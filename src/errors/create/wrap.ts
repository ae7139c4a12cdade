import { isError } from '../read/access.ts';
import { TRAITS } from '../read/traits.ts';
import type { Defined } from './definition.ts';
import type { Fault } from './fault.ts';
import { addLayer, type WrapOptions } from './layer.ts';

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
  // In plain JavaScript `wrap(err, { userId })` is an easy slip. Throwing would hide the error, so it is taken as meant.
  const stray = Object.fromEntries(Object.entries(message).filter(([key]) => !OPTIONS.has(key)));
  return { ...message, attributes: { ...stray, ...message.attributes, ...attributes } };
}
