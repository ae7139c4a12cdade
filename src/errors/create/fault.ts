import type { StackFrame } from '../../stack/frame.ts';
import type { Severity } from '../../wire/attributes.ts';
import { type SerializedError, serializeError } from '../json/serialize.ts';
import { LAYER, LINEAGE, MARK, type Mark, ownClasses, RECEIVED } from '../read/brands.ts';
import type { Lazy } from '../read/lazy.ts';
import { copyTraits, type Traits } from '../read/traits.ts';
import { errorRateOf } from '../stacks/error-rate.ts';
import { stackText } from '../stacks/frame-text.ts';
import { type StackMode, stackDepth, swapStackLimit, wantsStack } from '../stacks/switch.ts';
import { formatError } from '../text/format.ts';

export type Attributes = Readonly<Record<string, unknown>>;

type Branded = { readonly [LINEAGE]?: readonly string[] };

/** What one error may set for itself. */
export interface InstanceOptions extends Traits {
  cause?: unknown;
  /** Earlier failed attempts, oldest first. They are kept apart from the cause. */
  previous?: readonly unknown[];
  /** Remarks for whoever reads the error. They are no part of the message. */
  notes?: readonly (string | Lazy)[];
  stacks?: StackMode;
  /** Builds the error on these frames instead of the current ones. */
  frames?: readonly Omit<StackFrame, 'inApp'>[];
}

export interface FaultOptions<A extends object = Attributes> extends InstanceOptions {
  /** Default: the class name. */
  id?: string;
  attributes?: A;
}

/**
 * An error with an id, a type and attributes. It is the base of every definition, and serves for one-off errors.
 *
 * @example
 * throw new Fault('the queue is full', { id: 'queue.full', attributes: { size: 500 } });
 */
export class Fault<A extends object = Attributes> extends Error {
  declare readonly id: string;
  declare readonly type: string;
  /** This error's own attributes. `attributesOf` merges those of the whole chain. */
  declare readonly attributes: A;
  /** The definition's message with its placeholders unfilled. */
  declare readonly template?: string;
  declare readonly previous?: readonly unknown[];
  declare readonly notes?: readonly (string | Lazy)[];
  declare readonly severity?: Severity;
  declare readonly httpStatus?: number;
  declare readonly retryable?: boolean;
  declare readonly report?: boolean;
  declare readonly fingerprint?: string;
  declare readonly publicMessage?: unknown;

  constructor(message = '', options?: FaultOptions<A>) {
    const id = options?.id ?? new.target.name;
    const traced = wantsStack(errorRateOf(id), options?.stacks);
    const text = String(message);
    const cause = causeOption(options);
    const limit = swapStackLimit(traced ? stackDepth() : undefined);
    try {
      super(text, cause);
    } finally {
      swapStackLimit(limit);
    }
    if (!traced) this.stack = `${new.target.name}: ${text}`;
    fill(this, id, 'unknown', options?.attributes, options);
  }

  /** The whole tree as redacted data. `serializeError` has the options. */
  toJSON(): SerializedError {
    return serializeError(this, { redact: true });
  }

  static {
    Object.defineProperty(Fault, 'name', { value: 'Fault' });
    Object.defineProperty(Fault, Symbol.hasInstance, { value: hasInstance });
    Object.defineProperties(Fault.prototype, {
      [LINEAGE]: { value: Object.freeze([]) },
      [MARK]: { get: mark, configurable: true },
      [Symbol.for('nodejs.util.inspect.custom')]: { value: inspect, writable: true, configurable: true },
      // An accessor, so that a subclass is named after itself without a line of its own.
      name: { get: className, set: rename, configurable: true },
    });
  }
}

/** Sets the fields that every fault has. */
export function fill(fault: Error, id: string, type: string, attributes?: object, options?: InstanceOptions): void {
  const fields = fault as { -readonly [K in keyof Fault]: Fault[K] };
  fields.id = id;
  fields.type = type;
  fields.attributes = { ...attributes };
  if (!options) return;
  copyTraits(options, fields);
  if (options.previous?.length) fields.previous = [...options.previous];
  if (options.notes?.length) fields.notes = [...options.notes];
  if (options.frames) {
    fault.stack = stackText(fault.name, fault.message, options.frames);
    Object.defineProperty(fault, RECEIVED, { value: true });
  }
}

/** Read ahead of the capture, so that no code of the caller runs while the stack limit is changed. */
export function causeOption(options?: InstanceOptions): ErrorOptions | undefined {
  const cause = options?.cause;
  return cause === undefined ? undefined : { cause };
}

/** `instanceof` of `Fault` or a definition also holds for an error of another loaded copy, and a deserialised one. */
function hasInstance(this: object & { prototype: object }, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (Object.prototype.isPrototypeOf.call(this.prototype, value)) return true;
  const { [LINEAGE]: lineage } = value as Branded;
  if (this === Fault || !lineage) return lineage !== undefined;
  return Object.hasOwn(this, 'id') && lineage.includes((this.prototype as Branded)[LINEAGE]?.[0] as string);
}

function mark(this: Branded): Mark {
  return { lineage: this[LINEAGE], layer: LAYER in this, classes: ownClasses(this) };
}

function inspect(this: Error, _depth: number, options?: { colors?: boolean }): string {
  return formatError(this, { color: options?.colors });
}

function className(this: Error): string {
  return this.constructor.name || 'Fault';
}

function rename(this: Error, value: string): void {
  Object.defineProperty(this, 'name', { value, writable: true, configurable: true });
}
