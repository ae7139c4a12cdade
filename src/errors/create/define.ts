import { checkOptions, invalid, show } from '../../runtime/show.ts';
import { isSeverity } from '../query/classify.ts';
import { get } from '../read/access.ts';
import { LINEAGE, STACKS } from '../read/brands.ts';
import { isErrorStatus } from '../read/foreign-status.ts';
import { evaluate } from '../read/lazy.ts';
import { copyTraits, TRAITS, type Traits } from '../read/traits.ts';
import { errorRateOf } from '../stacks/error-rate.ts';
import { checkStackMode, type StackMode, stackDepth, swapStackLimit, wantsStack } from '../stacks/switch.ts';
import type { AnyDefinition, DefinitionOf, IdsOf, Named } from './definition.ts';
import { type Attributes, causeOption, Fault, fill, type InstanceOptions } from './fault.ts';

const PLACEHOLDER = /\{([A-Za-z_$][\w$.]*)\}/;

export interface DefinitionOptions<Template extends string = string, Parent = AnyDefinition> extends Traits {
  /** `{name}` is a placeholder, and becomes a required attribute. Default: the id. */
  message?: Template;
  /** The class name. Default: the id in Pascal case. */
  name?: string;
  /** Errors of this definition also match the parent, need its attributes, and take their default traits from it. */
  parent?: Parent;
  stacks?: StackMode;
}

/**
 * Defines a kind of error.
 *
 * @example
 * const UserNotFound = defineError('user.not_found', { type: 'not_found', message: 'user {userId} not found' });
 * throw new UserNotFound({ userId: 42 }, { cause });
 */
export function defineError<
  Id extends string,
  Template extends string = '',
  Parent extends AnyDefinition | undefined = undefined,
>(id: Id, options?: DefinitionOptions<Template, Parent>): DefinitionOf<Id | IdsOf<Parent>, Named<Template, Parent>>;
export function defineError(id: string, options: DefinitionOptions = {}): unknown {
  if (typeof id !== 'string' || id.trim() === '') throw invalid('the id of a definition', 'a non-empty string', id);
  checkOptions(`defineError('${id}')`, options, ['message', 'name', 'parent', 'stacks', ...TRAITS]);
  const { message: template = id, name = pascalCase(id), parent = Fault } = options;
  // A child inherits this from its parent, as it does the traits.
  const stacks = options.stacks ?? (get(parent, STACKS) as StackMode | undefined);
  if (stacks !== undefined) checkStackMode(`stacks of ${id}`, stacks);
  if (parent !== Fault && !(get(parent, 'prototype') instanceof Fault)) {
    throw invalid(`the parent of ${id}`, 'a definition', parent);
  }
  if (typeof template !== 'string') throw invalid(`the message of ${id}`, 'a string', template);
  checkTraits(id, options);
  const base = parent.prototype as Fault & { [LINEAGE]: readonly string[] };
  const type = options.type ?? base.type ?? 'unknown';
  const render = compileTemplate(template);
  const errorRate = errorRateOf(id, true);

  // Not `extends Fault`: V8 walks each constructor's frame when it captures a stack, at about a quarter of the cost of
  // `new Error` apiece. This is one frame, however many parents there are.
  class DefinedError extends Error {
    constructor(attributes?: Attributes, own?: InstanceOptions) {
      const message = render(attributes);
      const traced = wantsStack(errorRate, own?.stacks, stacks);
      const cause = causeOption(own);
      const limit = swapStackLimit(traced ? stackDepth() : undefined);
      try {
        super(message, cause);
      } finally {
        swapStackLimit(limit);
      }
      if (!traced) this.stack = `${new.target === DefinedError ? name : this.name}: ${message}`;
      fill(this, id, type, attributes, own);
    }
  }

  Object.setPrototypeOf(DefinedError.prototype, base);
  Object.defineProperties(DefinedError.prototype, {
    template: { value: template, writable: true },
    [LINEAGE]: { value: Object.freeze([id, ...base[LINEAGE]]) },
  });
  copyTraits(options, DefinedError.prototype as Traits);
  return Object.defineProperties(DefinedError, {
    name: { value: name },
    id: { value: id, enumerable: true },
    withAttributes: { value: () => DefinedError },
    [STACKS]: { value: stacks },
    [Symbol.hasInstance]: { value: Fault[Symbol.hasInstance] },
  });
}

function checkTraits(id: string, { type, severity, httpStatus }: Traits): void {
  if (type !== undefined && typeof type !== 'string') throw invalid(`the type of ${id}`, 'a string', type);
  if (severity !== undefined && !isSeverity(severity)) {
    throw invalid(`the severity of ${id}`, "'debug', 'info', 'warn', 'error' or 'fatal'", severity);
  }
  if (httpStatus !== undefined && !isErrorStatus(httpStatus)) {
    throw invalid(`the httpStatus of ${id}`, 'a number from 400 to 599', httpStatus);
  }
}

function pascalCase(id: string): string {
  return id.replace(/(?:^|[^\p{L}\p{N}]+)(.?)/gu, (_match, letter: string) => letter.toUpperCase()) || 'Fault';
}

/** Turns a template into a function of its attributes. A placeholder without a value stays as it is written. */
function compileTemplate(template: string): (attributes?: Attributes) => string {
  // Literal text at the even indexes, names at the odd ones.
  const parts = template.split(PLACEHOLDER);
  return (attributes) => {
    let text = parts[0] as string;
    for (let index = 1; index < parts.length; index += 2) {
      const name = parts[index] as string;
      const value = attributes?.[name];
      text +=
        (value === undefined ? `{${name}}` : show(typeof value === 'object' ? evaluate(value) : value)) +
        parts[index + 1];
    }
    return text;
  };
}
