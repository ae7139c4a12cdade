import { isSecret } from '../../redaction/keys.ts';
import { REDACTED } from '../../redaction/settings.ts';
import { invalid, show } from '../../runtime/show.ts';
import { entriesOf, get, isArray, isObject } from '../read/access.ts';
import { LINEAGE } from '../read/brands.ts';
import { fieldCode } from '../read/fields.ts';
import { Fault, type FaultOptions } from './fault.ts';

const ID = 'validation.failed';
const MAX_QUOTED = 10;
/** Where Zod, Valibot and ArkType state the rule that was broken. Their other keys may hold the input itself. */
const RULE_KEYS = ['expected', 'minimum', 'maximum', 'inclusive', 'format', 'divisor', 'values', 'requirement', 'rule'];

/** What is wrong with one field. All of it is meant for the end user. */
export interface FieldError {
  /** A dotted path, such as `items.0.price`. Empty for the input as a whole. */
  readonly field: string;
  readonly code: string;
  /** What a translation needs, such as `{ minimum: 18 }`. */
  readonly data?: Readonly<Record<string, unknown>>;
  readonly message?: string;
}

/** An issue as https://standardschema.dev defines it. */
export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: unknown })[] | undefined;
}

type Issues = readonly (FieldError | SchemaIssue)[];

export interface ValidationOptions extends FaultOptions {
  /** Default: a list of the fields and their codes. */
  message?: string;
}

/**
 * Invalid input, field by field. It has the id `validation.failed`, the type `validation` and the status 400, unless
 * the options say otherwise. `problemOf` gives its JSON for an API.
 *
 * @example
 * throw new ValidationError([{ field: 'age', code: 'too_small', data: { minimum: 18 } }]);
 * throw new ValidationError(schema.safeParse(body).error); // or a list of Standard Schema issues
 */
export class ValidationError extends Fault {
  static readonly id: string = ID;
  readonly fieldErrors: readonly FieldError[];

  constructor(issues: Issues | { readonly issues: Issues }, options: ValidationOptions = {}) {
    const list = isArray(issues) ? issues : get(issues, 'issues');
    if (!isArray(list)) throw invalid('the issues of a ValidationError', 'a list, or an object with "issues"', issues);
    const fieldErrors = Array.from(list, fieldErrorOf);
    super(options.message ?? summaryOf(fieldErrors), { id: ID, type: 'validation', httpStatus: 400, ...options });
    this.fieldErrors = fieldErrors;
  }

  static {
    Object.defineProperty(ValidationError, 'name', { value: 'ValidationError' });
    Object.defineProperty(ValidationError.prototype, LINEAGE, { value: Object.freeze([ID]) });
  }
}

function fieldErrorOf(issue: unknown): FieldError {
  const [given, message] = [get(issue, 'field'), get(issue, 'message')];
  if (typeof given !== 'string' && typeof message !== 'string') {
    throw invalid('an issue', '{ field, code } or a Standard Schema issue', issue);
  }
  const field = typeof given === 'string' ? given : pathOf(issue);
  const data = typeof given === 'string' ? get(issue, 'data') : ruleOf(issue);
  return {
    field,
    code: show(get(issue, 'code') ?? get(issue, 'type') ?? 'invalid'),
    ...(isObject(data) && { data: { ...data } }),
    ...(typeof message === 'string' && { message: withoutSecret(message, field, get(issue, 'input')) }),
  };
}

function pathOf(issue: unknown): string {
  const segments = entriesOf(get(issue, 'path'), 100);
  return segments.map(([, segment]) => show(isObject(segment) ? get(segment, 'key') : segment)).join('.');
}

function ruleOf(issue: unknown): object | undefined {
  const isPlain = (value: unknown) => ['string', 'number', 'boolean'].includes(typeof value);
  const rule = RULE_KEYS.map((key) => [key, get(issue, key)] as const)
    .map(([key, value]) => [key, typeof value === 'bigint' ? String(value) : value] as const)
    .filter(([, value]) => (isArray(value) ? value.every(isPlain) : isPlain(value)));
  return rule.length > 0 ? Object.fromEntries(rule) : undefined;
}

/** Valibot quotes the input in its messages. */
function withoutSecret(message: string, field: string, input: unknown): string {
  return typeof input === 'string' && isSecret(field, input) ? message.replaceAll(`"${input}"`, REDACTED) : message;
}

function summaryOf(fieldErrors: readonly FieldError[]): string {
  const quoted = fieldErrors.slice(0, MAX_QUOTED).map(fieldCode);
  if (fieldErrors.length > MAX_QUOTED) quoted.push(`and ${fieldErrors.length - MAX_QUOTED} more`);
  return quoted.length > 0 ? `invalid input: ${quoted.join(', ')}` : 'invalid input';
}
