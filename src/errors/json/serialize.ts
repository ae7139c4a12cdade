import { checkOptions, invalid } from '../../runtime/show.ts';
import { cached } from '../../stack/cache.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { parseStack } from '../../stack/parse.ts';
import { mapLocalFrames } from '../../stack/resolve.ts';
import { sitesAsText } from '../../wire/grouping/site-text.ts';
import { Normalizer } from '../normalize/data.ts';
import { type NormalizedError, normalizeTree, PRINT_LIMITS, shownFields } from '../normalize/tree.ts';
import { entriesOf, get } from '../read/access.ts';
import { classesOf, MARK, type Mark } from '../read/brands.ts';
import type { ErrorView } from '../read/error-view.ts';
import { notesOf, otherFields } from '../read/fields.ts';
import { TRAITS, type Traits } from '../read/traits.ts';
import { type ErrorNode, readCauses } from '../read/walk.ts';
import { frameText, headerText, stackText } from '../stacks/frame-text.ts';
import { filterFrames, ownFrames } from '../stacks/frames.ts';

export const SERIAL_VERSION = 1;
const MAX_FRAMES = 200;
const SITE_CACHE_BYTES = 8 * 2 ** 20;

const localSites = cached(
  SITE_CACHE_BYTES,
  (lines) => sitesAsText(mapLocalFrames(parseStack(lines))),
  (text) => text.length,
);

/** An error as plain data. Readers ignore keys that they do not know. */
export interface SerializedError extends Traits {
  /** On the outermost error only. */
  version?: number;
  name: string;
  message: string;
  id?: string;
  /** The `code` of a foreign error. */
  code?: unknown;
  template?: string;
  attributes?: Record<string, unknown>;
  notes?: string[];
  /** The own fields of a foreign error or of a subclass. */
  fields?: Record<string, unknown>;
  /** What was thrown, if that was not an object. */
  value?: unknown;
  stack?: string;
  frames?: (string | StackFrame)[];
  cause?: SerializedError;
  errors?: SerializedError[];
  previous?: SerializedError[];
  /** This error stands earlier in the tree, at this position, counting depth first from 0. */
  ref?: number;
  /** How many errors below this one were left out. */
  omitted?: number;
  faultline?: Mark;
}

/** Other names for the keys, such as `{ message: 'msg' }`. */
export type KeyNames = Partial<Record<keyof SerializedError, string>>;

export interface SerializeOptions {
  /** `text`, the default, gives `stack`. `strings` and `objects` give a `frames` list. `none` gives neither. */
  frames?: 'text' | 'strings' | 'objects' | 'none';
  keys?: KeyNames;
  /** Redacts messages and attributes, as `JSON.stringify(err)` does. A foreign error's fields are always redacted. */
  redact?: boolean;
}

/**
 * Any thrown value as plain data for JSON or `postMessage`, with its whole tree. `deserializeError` reads it back.
 *
 * @example
 * parentPort.postMessage(serializeError(err));
 */
export function serializeError(value: unknown, options: SerializeOptions = {}): SerializedError {
  checkOptions('serializeError', options, ['frames', 'keys', 'redact']);
  const { frames = 'text', keys = {}, redact = false } = options;
  if (!['text', 'strings', 'objects', 'none'].includes(frames)) {
    throw invalid('frames', "'text', 'strings', 'objects' or 'none'", frames);
  }
  const normalizer = new Normalizer(PRINT_LIMITS);
  const positions = new Map<ErrorNode, number>();

  function write(node: NormalizedError<object>): SerializedError {
    const { view, message, below, repeats, omitted } = node;
    const version = positions.size === 0 ? SERIAL_VERSION : undefined;
    if (!repeats) positions.set(node, positions.size);
    const name = normalizer.text(view.name, redact);
    const entries = Object.entries({
      version,
      name,
      message,
      id: normalizer.text(view.id, redact),
      type: normalizer.text(view.type, redact),
      ...(repeats ? { ref: positions.get(repeats) } : node.data),
      ...(!repeats && frames !== 'none' && framesPart(view, { name, message }, frames, normalizer, redact)),
      cause: below.cause.map(write)[0],
      errors: below.child.length > 0 ? below.child.map(write) : undefined,
      previous: below.previous.length > 0 ? below.previous.map(write) : undefined,
      omitted: omitted || undefined,
      faultline: repeats ? undefined : markOf(view),
    }).filter(([, part]) => part !== undefined);
    const renamed = entries.map(([key, part]) => [keys[key as keyof KeyNames] ?? key, part]);
    return Object.fromEntries(renamed);
  }
  const causes = readCauses(value, PRINT_LIMITS.causes);
  return write(normalizeTree(causes, normalizer, (node) => contentOf(node, normalizer, redact), redact));
}

function contentOf(node: ErrorNode, normalizer: Normalizer, redact: boolean): object {
  const { value, isOurs, kind, code } = node.view;
  const options = { redact, exact: !redact };
  const copy = (part: unknown) => normalizer.value(part, options);
  if (kind === 'primitive') return { value: copy(value) };
  const own = shownFields(node, PRINT_LIMITS, otherFields(node.view, node.members, PRINT_LIMITS.fields));
  const copied = normalizer.fields(own, isOurs ? options : { ...options, redact: true, opaque: true });
  const fields = own.length > 0 ? copied : undefined;
  if (!isOurs) return { code: copy(code), fields };
  const traits = [...TRAITS.filter((key) => key !== 'type'), 'template'].map((key) => [key, copy(get(value, key))]);
  const attributes = normalizer.fields(entriesOf(get(value, 'attributes'), PRINT_LIMITS.fields), options);
  return { ...Object.fromEntries(traits), attributes, notes: copy(notesOf(value)), fields };
}

function framesPart(
  error: ErrorView,
  { name, message }: SerializedError,
  form: SerializeOptions['frames'],
  normalizer: Normalizer,
  redact: boolean,
): Pick<SerializedError, 'stack' | 'frames'> {
  // The reader cannot apply our source maps, so it gets the mapped positions.
  const frames = filterFrames(ownFrames(error), { limit: MAX_FRAMES });
  if (form !== 'text') {
    return {
      frames: normalizer.value(form === 'strings' ? frames.map(frameText) : frames, { redact }) as StackFrame[],
    };
  }
  if (frames.length === 0) return { stack: headerText(name, message) };
  const mapped = stackText('', '', frames);
  const trace = mapped === stackText('', '', parseStack(error.frameLines)) ? `\n${error.frameLines}` : mapped;
  return { stack: headerText(name, message) + normalizer.text(trace, redact) };
}

function markOf(error: ErrorView): Mark {
  const classes = classesOf(error.value);
  if (error.isOurs) return { lineage: error.lineage, layer: error.kind === 'layer', classes };
  // A foreign error is grouped by its throw site, which the reader cannot look up in our source.
  const sites = error.isLocal ? localSites(error.frameLines) : get(get(error.value, MARK), 'sites');
  return typeof sites === 'string' && sites !== '' ? { classes, sites } : { classes };
}
