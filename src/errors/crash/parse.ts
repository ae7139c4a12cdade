import { deserializeError } from '../json/deserialize.ts';
import type { SerializedError } from '../json/serialize.ts';
import { textOf, unreadable } from '../json/untrusted.ts';
import { isArray, isObject } from '../read/access.ts';
import { TRAITS } from '../read/traits.ts';
import { headerText } from '../stacks/frame-text.ts';
import { WHAT } from './inspected.ts';
import { CrashReader, Printed } from './reader.ts';
import { errorTextIn } from './text.ts';

const HEADER = /^(?<name>[\w$][\w$.-]*)(?: \[(?<tag>[\w$]+)\])?(?:: ?|$)/;
const MATCHING_CAUSE = /^\.\.\. (\d+) lines? matching cause/;
const MAX_FRAMES = 1000;
const OUR_KEYS = new Set<string>([...TRAITS, 'id', 'attributes', 'notes']);

/**
 * Rebuilds an error, with its frames, causes and fields, from Node's output at a crash, a stack text, or what
 * `formatError` printed. The text may be untrusted. Throws a `TypeError` that says why if it holds no error.
 *
 * @example
 * recordError(parseCrash(child.stderr));
 */
export function parseCrash(output: string | Uint8Array): Error {
  // Other programs write to the same stream, and a stray byte of theirs must not cost the crash.
  const text = textOf(WHAT, output, { fatal: false });
  const found = errorTextIn(text);
  if (found === undefined) {
    const start = JSON.stringify(text.slice(0, 80));
    throw unreadable(WHAT, `it has no line like "TypeError: ..." and no "at ..." frames. It starts with ${start}`);
  }
  return deserializeError(toSerialized(new CrashReader(found).read()));
}

function toSerialized(printed: Printed): SerializedError {
  const properties = new Map(Object.entries(printed.properties));
  const take = (...keys: string[]) => {
    const value = keys.map((key) => properties.get(key)).find((found) => found !== undefined);
    for (const key of keys) properties.delete(key);
    return value;
  };
  const { name, message, code } = parseHeader(printed.header, take('code'));
  const isOurs =
    typeof properties.get('id') === 'string' && typeof properties.get('type') === 'string' && code === undefined;
  const isSuppression = name === 'SuppressedError';
  const [cause] = serializeAll([
    printed.cause ?? take('[cause]', 'cause', ...(isSuppression ? ['[error]', 'error'] : [])),
  ]);
  const hasChildren = [properties.get('errors')].flat()[0] instanceof Printed;
  const children = take('[errors]', ...(hasChildren ? ['errors'] : []));
  const previous = isSuppression ? [take('[suppressed]', 'suppressed')] : isOurs && take('previous');

  const error: SerializedError = {
    name,
    message,
    code,
    frames: unfold(printed.lines, cause?.frames ?? []),
    cause,
    errors: serializeAll([...printed.children, ...(isArray(children) ? children : [])]),
    previous: serializeAll([...printed.previous, ...(isArray(previous) ? previous : [])]),
  };
  const own = [...properties]
    .filter(([key]) => !key.startsWith('['))
    .map(([key, value]) => [key, plain(value)] as const);
  if (isOurs) Object.assign(error, Object.fromEntries(own.filter(([key]) => OUR_KEYS.has(key))));
  error.fields = Object.fromEntries(own.filter(([key]) => !isOurs || !OUR_KEYS.has(key)));
  if (cause && isLayer(error, cause)) {
    const id = error.id ?? idOf(cause);
    return { ...error, name: cause.name, id, type: error.type ?? cause.type, faultline: { lineage: [], layer: true } };
  }
  return isOurs ? { ...error, faultline: { lineage: error.id === name ? [] : [String(error.id)] } } : error;
}

function serializeAll(values: readonly unknown[]): SerializedError[] {
  return values
    .filter((value) => value !== undefined)
    .map((value) => (value instanceof Printed ? toSerialized(value) : (plain(value) as SerializedError)));
}

/** Node writes `TypeError [ERR_CODE]` for a code, and `Class [name]` where the two differ. */
function parseHeader(header: string, code: unknown): Pick<SerializedError, 'name' | 'message' | 'code'> {
  const match = HEADER.exec(header);
  const { name, tag } = match?.groups ?? {};
  if (!match || name === undefined || /^[^A-Z][^:]*$/.test(header)) return { name: 'NonError', message: header, code };
  const message = header.slice(match[0].length);
  if (tag === undefined || tag === 'Error') return { name, message, code };
  return tag === code || tag === tag.toUpperCase()
    ? { name, message, code: code ?? tag }
    : { name: tag, message, code };
}

/** Node folds the frames that an error shares with its cause, but for the first and the last of them. */
function unfold(lines: readonly string[], causeFrames: readonly unknown[]): string[] {
  const frames: string[] = [];
  for (const line of lines) {
    if (frames.length > MAX_FRAMES) break;
    const start = MATCHING_CAUSE.test(line) && isArray(causeFrames) ? causeFrames.indexOf(frames.at(-1)) + 1 : 0;
    const count = Number(MATCHING_CAUSE.exec(line)?.[1]);
    if (start > 0) frames.push(...causeFrames.slice(start, start + Math.min(count, MAX_FRAMES)).map(String));
    else if (line.startsWith('at ')) frames.push(line.slice('at '.length));
  }
  return frames;
}

/** Print does not say which errors `wrap` made, but a layer has the identity of its cause and repeats its message. */
function isLayer(error: SerializedError, cause: SerializedError): boolean {
  if (typeof cause.message !== 'string' || !error.message.endsWith(cause.message)) return false;
  const count = error.frames?.length ?? 0;
  if (error.id !== undefined) return error.id === idOf(cause) && (count <= 1 || cause.frames?.length === 0);
  // `formatError` gives no id for a layer that has no attributes.
  return error.name === cause.name && (cause.faultline !== undefined || (error.code === undefined && count === 1));
}

function idOf(error: SerializedError): string {
  return error.id ?? (typeof error.code === 'string' ? error.code : error.name);
}

/** An error among the fields becomes its header. */
function plain(value: unknown): unknown {
  if (value instanceof Printed) {
    const { name, message } = parseHeader(value.header, undefined);
    return headerText(name, message);
  }
  if (isArray(value)) return value.map(plain);
  return isObject(value) ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)])) : value;
}
