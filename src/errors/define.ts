import { checkOptions, invalid } from '../runtime/show.ts';
import { LINEAGE } from './brands.ts';
import { type Attributes, causeOption, Fault, fill, type InstanceOptions } from './fault.ts';
import { missingNew } from './missing-new.ts';
import { checkStackMode, type StackMode, stackDepth, swapStackLimit, wantsStack } from './stack-switch.ts';
import { paceOf } from './storm.ts';
import { compileTemplate, type Placeholders } from './template.ts';
import { copyTraits, TRAITS, type Traits } from './traits.ts';

export interface DefinitionOptions<Template extends string = string> extends Traits {
  /** `{name}` is a placeholder, and becomes a required attribute. Default: the id. */
  message?: Template;
  /** The class name. Default: the id in Pascal case. */
  name?: string;
  /** Errors of this definition also match the parent, and take their default traits from it. */
  parent?: { readonly id: string; readonly prototype: Fault };
  stacks?: StackMode;
}

type AttributesFor<Template extends string> = Readonly<Record<Placeholders<Template>, unknown>> & Attributes;

/** An `Error` subclass made by `defineError`. */
export interface Definition<A extends Attributes = Attributes> {
  new (
    ...args: object extends A ? [attributes?: A, options?: InstanceOptions] : [attributes: A, options?: InstanceOptions]
  ): Fault<A>;
  readonly id: string;
  readonly prototype: Fault<A>;
}

/**
 * Defines a kind of error.
 *
 * @example
 * const UserNotFound = defineError('user.not_found', { type: 'not_found', message: 'user {userId} not found' });
 * throw new UserNotFound({ userId: 42 }, { cause });
 */
export function defineError<const Template extends string = ''>(
  id: string,
  options: DefinitionOptions<Template> = {},
): Definition<AttributesFor<Template>> {
  if (typeof id !== 'string' || id.trim() === '') throw invalid('the id of a definition', 'a non-empty string', id);
  checkOptions(`defineError('${id}')`, options, ['message', 'name', 'parent', 'stacks', ...TRAITS]);
  const { message: template = id, name = pascalCase(id), parent = Fault, stacks } = options;
  if (stacks !== undefined) checkStackMode(`stacks of ${id}`, stacks);
  const base = parent.prototype as Fault & { [LINEAGE]: readonly string[] };
  const type = options.type ?? base.type ?? 'unknown';
  const render = compileTemplate(template);
  const pace = paceOf(id);

  // Not `class extends Fault`: V8 walks each constructor's frame when it captures a stack, at about a quarter of the
  // cost of `new Error` apiece. This is one frame, however many parents there are.
  function Defined(attributes?: Attributes, own?: InstanceOptions): Error {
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
    if (!traced) fault.stack = `${new.target === Defined ? name : fault.name}: ${message}`;
    fill(fault, id, type, attributes, own);
    return fault;
  }

  Defined.prototype = Object.create(base, {
    constructor: { value: Defined, writable: true, configurable: true },
    template: { value: template, writable: true },
    [LINEAGE]: { value: Object.freeze([id, ...base[LINEAGE]]) },
  });
  copyTraits(options, Defined.prototype);
  Object.setPrototypeOf(Defined, parent);
  Object.defineProperties(Defined, { name: { value: name }, id: { value: id, enumerable: true } });
  return Defined as unknown as Definition<AttributesFor<Template>>;
}

function pascalCase(id: string): string {
  return id.replace(/(?:^|[^\p{L}\p{N}]+)(.?)/gu, (_match, letter: string) => letter.toUpperCase()) || 'Fault';
}
