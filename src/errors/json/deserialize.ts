import { checkOptions, show } from '../../runtime/show.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { Fault } from '../create/fault.ts';
import { inheritAttributes } from '../create/wrap.ts';
import { PRINT_LIMITS } from '../normalize/tree.ts';
import { isSeverity } from '../query/classify.ts';
import { entriesOf, get, isArray, isError, isObject, lengthOf } from '../read/access.ts';
import { LAYER, LINEAGE, MARK, RECEIVED, textsIn } from '../read/brands.ts';
import { isErrorStatus } from '../read/foreign-status.ts';
import { frameText, headerText } from '../stacks/frame-text.ts';
import { swapStackLimit } from '../stacks/switch.ts';
import { type KeyNames, SERIAL_VERSION, type SerializedError } from './serialize.ts';
import { createReviver, textOf, unreadable, WHAT } from './untrusted.ts';

const BUILT_IN = [TypeError, RangeError, SyntaxError, ReferenceError, URIError, EvalError, AggregateError];
const { errors: MAX_ERRORS, errorDepth: MAX_DEPTH, fields: MAX_FIELDS } = PRINT_LIMITS;
const MAX_FRAMES = 1000;

const isText = (value: unknown): value is string => typeof value === 'string';
const isBoolean = (value: unknown) => typeof value === 'boolean';
const OPTIONAL: [keyof SerializedError, (value: unknown) => boolean][] = [
  ['severity', isSeverity],
  ['httpStatus', isErrorStatus],
  ['retryable', isBoolean],
  ['report', isBoolean],
  ['fingerprint', isText],
  ['publicMessage', (value) => value !== undefined],
  ['template', isText],
  ['notes', isArray],
];

type Part = (key: keyof SerializedError) => unknown;

/**
 * Rebuilds an error from what `serializeError` or `JSON.stringify` made of it, given as data, JSON text or bytes. The
 * input may be untrusted. Throws a `TypeError` that says why if it cannot be read.
 */
export function deserializeError(input: unknown, options: { keys?: KeyNames } = {}): Error {
  checkOptions('deserializeError', options, ['keys']);
  const { keys = {} } = options;
  const root = isText(input) || ArrayBuffer.isView(input) ? parseJson(textOf(WHAT, input, { fatal: true })) : input;
  const version = get(root, keys.version ?? 'version') ?? SERIAL_VERSION;
  if (show(version) !== String(SERIAL_VERSION)) {
    throw unreadable(
      WHAT,
      `its version is ${show(version)} and this release reads ${SERIAL_VERSION}; upgrade faultline`,
    );
  }
  const revive = createReviver();
  const built: unknown[] = [];
  let count = 0;

  function read(data: unknown, depth: number): unknown {
    if (depth > MAX_DEPTH) throw unreadable(WHAT, `it is nested more than ${MAX_DEPTH} errors deep`);
    // `serializeError` may add a reference or a root cause to each of the errors that its own limit allows.
    if (++count > 2 * MAX_ERRORS) throw unreadable(WHAT, `it holds more than ${2 * MAX_ERRORS} errors`);
    const raw: Part = (key) => get(data, keys[key] ?? key);
    if (!isText(raw('message'))) {
      if (depth > 0) return revive(data);
      throw unreadable(WHAT, `it must be an object with a string "message", but it is ${show(data).slice(0, 200)}`);
    }
    const ref = raw('ref');
    if (typeof ref === 'number' && built[ref] !== undefined) return built[ref];
    const part: Part = (key) => revive(raw(key));
    const error = depth > 0 && raw('value') !== undefined ? undefined : build(part);
    built.push(error ?? part('value'));
    if (!error) return built.at(-1);
    const readAll = (list: unknown) =>
      isArray(list) && lengthOf(list) > 0
        ? entriesOf(list, 2 * MAX_ERRORS).map(([, item]) => read(item, depth + 1))
        : undefined;
    const cause = raw('cause');
    link(error, cause === undefined ? cause : read(cause, depth + 1), readAll(raw('errors')), readAll(raw('previous')));
    return error;
  }
  return read(root, 0) as Error;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw unreadable(WHAT, `it is not JSON (${(cause as Error).message})`, cause);
  }
}

function build(part: Part): Error {
  const [message, mark] = [part('message') as string, part('faultline')];
  const [name = 'Error'] = [part('name')].filter(isText);
  const isOurs = isArray(get(mark, 'lineage'));
  const [lineage, classes] = [textsIn(get(mark, 'lineage')), textsIn(get(mark, 'classes') ?? [name])];
  const layer = isOurs && get(mark, 'layer') === true;
  const sites = get(mark, 'sites');
  const limit = swapStackLimit(undefined);
  const error = new Error(message);
  swapStackLimit(limit);
  const base = isOurs ? Fault : (BUILT_IN.find((type) => classes.includes(type.name)) ?? Error);
  Object.setPrototypeOf(error, base.prototype);
  error.stack = stackOf(part, headerText(name, message));
  hide(error, {
    name,
    [RECEIVED]: true,
    [MARK]: isOurs ? { lineage, layer, classes } : { classes, ...(isText(sites) && { sites }) },
  });

  const known: Record<string, unknown> = { omittedErrors: [part('omitted')].find(Number.isInteger) };
  if (isOurs) {
    hide(error, { [LINEAGE]: lineage, [LAYER]: layer ? true : undefined });
    const attributes = part('attributes');
    known.id = [part('id'), name].find(isText);
    known.type = [part('type'), 'unknown'].find(isText);
    known.attributes = isObject(attributes) ? { ...attributes } : {};
    for (const [key, isValid] of OPTIONAL) known[key] = [part(key)].find(isValid);
  } else {
    known.code = part('code');
  }
  for (const [key, value] of [...Object.entries(known), ...entriesOf(part('fields'), MAX_FIELDS)]) {
    // A field may not replace what an error already has, such as `toString`, nor make it look like a promise.
    if (value !== undefined && !(key in error) && key !== 'then') Object.assign(error, { [key]: value });
  }
  return error;
}

function stackOf(part: Part, header: string): string {
  const stack = part('stack');
  if (isText(stack)) return stack;
  const lines = entriesOf(part('frames'), MAX_FRAMES).map(([, frame]) => {
    const [name, file, line, column] = ['function', 'file', 'line', 'column'].map((key) => get(frame, key));
    const place = { line: [line].find(Number.isInteger), column: [column].find(Number.isInteger) };
    const fields = { function: [name].find(isText), file: [file].find(isText), ...place };
    return `\n    at ${isText(frame) ? frame : frameText(fields as StackFrame)}`;
  });
  return header + lines.join('');
}

function link(error: Error, cause: unknown, errors?: unknown[], previous?: unknown[]): void {
  if (error.name === 'SuppressedError' && !(error instanceof Fault)) {
    hide(error, { error: cause, suppressed: previous?.[0] });
    return;
  }
  hide(error, { cause, errors: errors ?? (error instanceof AggregateError ? [] : undefined), previous });
  if (error instanceof Fault && LAYER in error && isError(cause)) inheritAttributes(error, cause);
}

/** Sets properties that are not enumerable, as those of a native error are. */
function hide(error: Error, properties: Record<PropertyKey, unknown>): void {
  for (const key of Reflect.ownKeys(properties)) {
    const value = properties[key];
    if (value !== undefined) Object.defineProperty(error, key, { value, writable: true, configurable: true });
  }
}
