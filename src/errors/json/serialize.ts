import { checkOptions, invalid } from '../../runtime/show.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { parseStack } from '../../stack/parse.ts';
import { type BoundedTree, boundedTreeOf } from '../normalize/bounded-tree.ts';
import { DataCopier } from '../normalize/data.ts';
import { evaluated } from '../query/attributes.ts';
import { entriesOf, type Field, get } from '../read/access.ts';
import type { ErrorView } from '../read/error-view.ts';
import { notesOf, otherFields } from '../read/fields.ts';
import { classesOf, type Mark } from '../read/mark.ts';
import { TRAITS, type Traits } from '../read/traits.ts';
import { frameText, headerText, stackText } from '../stacks/frame-text.ts';
import { filterFrames, ownFrames } from '../stacks/frames.ts';
import { redactedMessages } from './redacted-messages.ts';

export const SERIAL_VERSION = 1;
const MAX_FIELDS = 1001;
const MAX_FRAMES = 200;

/** An error as plain data. Readers ignore keys that they do not know. */
export interface SerializedError extends Traits {
  /** On the outermost error only. */
  version?: number;
  name: string;
  message: string;
  id?: string;
  /** A foreign error's. */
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
  const copier = new DataCopier();
  const root = boundedTreeOf(value);
  const messages = redact ? redactedMessages(root, new DataCopier()) : undefined;
  const positions = new Map<BoundedTree, number>();

  function write(node: BoundedTree): SerializedError {
    const { error, below, repeats, omitted } = node;
    const version = positions.size === 0 ? SERIAL_VERSION : undefined;
    if (!repeats) positions.set(node, positions.size);
    const name = copier.text(error.name, redact);
    const message = copier.text(messages?.get(node) ?? error.message);
    const entries = Object.entries({
      version,
      name,
      message,
      id: copier.text(error.id),
      type: copier.text(error.type),
      ...(repeats ? { ref: positions.get(repeats) } : contentOf(error, copier, redact)),
      ...(!repeats && frames !== 'none' && framesPart(error, { name, message }, frames, copier, redact)),
      cause: below.cause.map(write)[0],
      errors: below.child.length > 0 ? below.child.map(write) : undefined,
      previous: below.previous.length > 0 ? below.previous.map(write) : undefined,
      omitted: omitted || undefined,
      faultline: repeats ? undefined : markOf(error),
    }).filter(([, part]) => part !== undefined);
    const renamed = entries.map(([key, part]) => [keys[key as keyof KeyNames] ?? key, part]);
    return Object.fromEntries(renamed);
  }
  return write(root);
}

function contentOf(error: ErrorView, copier: DataCopier, redact: boolean): Record<string, unknown> {
  const { value, isOurs } = error;
  const copy = (part: unknown) => copier.copy(part, { redact, exact: !redact });
  if (error.kind === 'primitive') return { value: copy(value) };
  const fields = recordOf(otherFields(error, error.members(), MAX_FIELDS));
  if (!isOurs) {
    return { code: copy(error.code), fields: copier.copy(fields, { redact: true, opaque: true, exact: !redact }) };
  }
  const traits = [...TRAITS.filter((key) => key !== 'type'), 'template'].map((key) => [key, copy(get(value, key))]);
  return {
    ...Object.fromEntries(traits),
    attributes: copy(recordOf(entriesOf(get(value, 'attributes'), MAX_FIELDS)) ?? {}),
    notes: copy(notesOf(value)),
    fields: copy(fields),
  };
}

function recordOf(fields: readonly Field[]): object | undefined {
  return fields.length > 0 ? Object.fromEntries(evaluated(fields)) : undefined;
}

function framesPart(
  error: ErrorView,
  { name, message }: SerializedError,
  form: SerializeOptions['frames'],
  copier: DataCopier,
  redact: boolean,
): Pick<SerializedError, 'stack' | 'frames'> {
  // The reader cannot apply our source maps, so it gets the mapped positions.
  const frames = filterFrames(ownFrames(error), { limit: MAX_FRAMES });
  if (form !== 'text') {
    return { frames: copier.copy(form === 'strings' ? frames.map(frameText) : frames, { redact }) as StackFrame[] };
  }
  if (frames.length === 0) return { stack: headerText(name, message) };
  const mapped = stackText('', '', frames);
  const trace = mapped === stackText('', '', parseStack(error.frameLines)) ? `\n${error.frameLines}` : mapped;
  return { stack: headerText(name, message) + copier.text(trace, redact) };
}

function markOf(error: ErrorView): Mark {
  const classes = classesOf(error.value);
  return error.isOurs ? { lineage: error.lineage, layer: error.kind === 'layer', classes } : { classes };
}
