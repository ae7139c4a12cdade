import { checkOptions, invalid } from '../runtime/show.ts';
import { get } from './access.ts';
import { LINEAGE, STACKS } from './brands.ts';
import { isSeverity } from './classify.ts';
import type { AnyDefinition, DefinitionOf, IdsOf, Named } from './definition.ts';
import { type Attributes, causeOption, Fault, fill, type InstanceOptions } from './fault.ts';
import { isErrorStatus } from './foreign-status.ts';
import { missingNew } from './missing-new.ts';
import { checkStackMode, type StackMode, stackDepth, swapStackLimit, wantsStack } from './stack-switch.ts';
import { paceOf } from './storm.ts';
import { compileTemplate } from './template.ts';
import { copyTraits, TRAITS, type Traits } from './traits.ts';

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
  if (parent !== Fault && !(get(parent, 'prototype') instanceof Fault))
    throw invalid(`the parent of ${id}`, 'a definition', parent);
  if (typeof template !== 'string') throw invalid(`the message of ${id}`, 'a string', template);
  checkTraits(id, options);
  const base = parent.prototype as Fault & { [LINEAGE]: readonly string[] };
  const type = options.type ?? base.type ?? 'unknown';
  const render = compileTemplate(template);
  const pace = paceOf(id, true);

  // Not `class extends Fault`: V8 walks each constructor's frame when it captures a stack, at about a quarter of the
  // cost of `new Error` apiece. This is one frame, however many parents there are.
  function Construct(attributes?: Attributes, own?: InstanceOptions): Error {
    if (!new.target) throw Object.assign(new TypeError(missingNew(id, name)), { code: id });
    const message = render(attributes);
    const traced = wantsStack(pace, own?.stacks, stacks);
    const cause = causeOption(own);
    const limit = swapStackLimit(traced ? stackDepth() : undefined);
    let fault: Error;
    try {
      fault = Reflect.construct(Error, [message, cause], new.target);
    } finally {
      swapStackLimit(limit);
    }
    if (!traced) fault.stack = `${new.target === Construct ? name : fault.name}: ${message}`;
    fill(fault, id, type, attributes, own);
    return fault;
  }

  Construct.prototype = Object.create(base, {
    constructor: { value: Construct, writable: true, configurable: true },
    template: { value: template, writable: true },
    [LINEAGE]: { value: Object.freeze([id, ...base[LINEAGE]]) },
  });
  copyTraits(options, Construct.prototype);
  Object.setPrototypeOf(Construct, parent);
  return Object.defineProperties(Construct, {
    name: { value: name },
    id: { value: id, enumerable: true },
    [STACKS]: { value: stacks },
    withAttributes: { value: () => Construct },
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
