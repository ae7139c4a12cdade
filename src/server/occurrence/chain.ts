import type { SourceExcerpt, StackFrame } from '../../stack/frame.ts';
import { CHAIN_VERSION, type ChainEntry, type Relation } from '../../wire/chain.ts';
import { type Fields, isFields, listOf, objectIn } from '../../wire/json.ts';
import { boundAttributes, labelOf } from './bounds.ts';
import { cacheByShape, MAX_SPLIT_LENGTH, type SplitChain, splitChain } from './chain-shape.ts';
import { isAttribute, stringOf } from './json.ts';
import { readVars } from './vars.ts';

export const MAX_CHAIN_LENGTH: number = 1024 * 1024;
const MAX_ERRORS = 200;
const MAX_FRAMES = 250;
const MAX_UNFOLDED_FRAMES = 600;
const MAX_UNFOLDED_TEXT = 256 * 1024;
const MAX_SOURCE_LINES = 10;
const ATTRIBUTE_BUDGET = 32 * 1024;
export const MAX_MESSAGE_LENGTH: number = 32 * 1024;

const RELATIONS: readonly unknown[] = ['cause', 'child', 'previous'] satisfies Relation[];

/**
 * Rebuilds a received `faultline.chain` from the fields that we know, so that what is stored is a well-formed tree
 * whatever was sent. Undefined if it cannot be read, say because an attribute limit on the way has cut it.
 */
export function readChain(json: unknown): ChainEntry[] | undefined {
  const split = typeof json === 'string' && json.length <= MAX_SPLIT_LENGTH ? splitChain(json) : undefined;
  const shape = split && shapeOf(split);
  if (shape) return fillShape(shape, split);
  const errors = errorsIn(json);
  return errors && entriesFrom(errors);
}

/** An entry without its message and attributes, and the indexes of the two among the values of a split chain. */
type ShapeEntry = readonly [entry: ChainEntry, message: number, attributes: number];

/** Undefined unless the values that were cut out are exactly the entries' own. A variable can be named `message` too. */
const shapeOf = cacheByShape(({ shape, values }): ShapeEntry[] | undefined => {
  const errors = errorsIn(shape);
  if (!errors) return undefined;
  const indexes = errors.flatMap(({ message, attributes }) => [message, attributes]).filter((at) => at !== undefined);
  const found = new Set(indexes);
  if (indexes.length !== values.length || !values.every((_, at) => found.has(at))) return undefined;
  return entriesFrom(errors).map((entry, at) => [
    entry,
    naturalOf(errors[at]?.message) ?? values.length,
    naturalOf(errors[at]?.attributes) ?? values.length,
  ]);
});

function fillShape(shape: readonly ShapeEntry[], split: SplitChain): ChainEntry[] | undefined {
  let values: unknown[];
  try {
    values = JSON.parse(`[${split.values.join()}]`);
  } catch {
    return undefined;
  }
  return shape.map(([entry, message, attributes]) => ({
    ...entry,
    message: messageFrom(values[message]),
    attributes: attributesFrom(values[attributes]),
  }));
}

function errorsIn(json: unknown): Fields[] | undefined {
  const chain = objectIn(json, MAX_CHAIN_LENGTH);
  if (chain?.version !== CHAIN_VERSION) return undefined;
  const { errors } = chain;
  return Array.isArray(errors) && errors.length > 0 && errors.every(isFields) ? errors : undefined;
}

function entriesFrom(errors: readonly Fields[]): ChainEntry[] {
  const kept = errors.slice(0, MAX_ERRORS);
  const entries: ChainEntry[] = [];
  const budget = { text: MAX_UNFOLDED_TEXT };
  for (const [index, fields] of kept.entries()) {
    const entry = entryFrom(fields, index, kept.length, index ? 0 : errors.length - kept.length);
    entries.push(withSharedFrames(entry, fields.sharedFrames, entries, budget));
  }
  return entries;
}

function withSharedFrames(
  entry: ChainEntry,
  shared: unknown,
  above: readonly ChainEntry[],
  budget: { text: number },
): ChainEntry {
  const outer = above[entry.parent ?? -1]?.frames;
  if (!outer || !isFields(shared)) return entry;
  const from = naturalOf(shared.from) ?? 0;
  // Sharing lets a small record stand for a large one, so it has a budget of its own.
  const room = MAX_UNFOLDED_FRAMES - above.reduce((sum, { frames }) => sum + frames.length, 0);
  const count = Math.max(0, Math.min(naturalOf(shared.count) ?? 0, MAX_FRAMES - entry.frames.length, room));
  const frames = [...entry.frames];
  // Variables belong to one error's moment, so they are never shared.
  for (const { vars, source, ...frame } of outer.slice(from, from + count)) {
    budget.text -= source ? source.line.length + source.before.join().length + source.after.join().length : 0;
    frames.push(budget.text < 0 ? frame : { ...frame, source });
  }
  return { ...entry, frames };
}

function entryFrom(entry: Fields, index: number, length: number, cutErrors: number): ChainEntry {
  const frames = listOf(entry.frames).filter(isFields);
  const parent = naturalOf(entry.parent);
  const cycles = listOf(entry.cycles).filter((other): other is number => (naturalOf(other) ?? length) < length);
  return {
    name: labelOf(stringOf(entry.name)),
    message: messageFrom(entry.message),
    id: labelOf(stringOf(entry.id)),
    type: labelOf(stringOf(entry.type)) || 'unknown',
    parent: index === 0 ? undefined : parent !== undefined && parent < index ? parent : 0,
    relation: index === 0 ? undefined : RELATIONS.includes(entry.relation) ? (entry.relation as Relation) : 'cause',
    frames: frames.slice(0, MAX_FRAMES).map(frameFrom),
    attributes: attributesFrom(entry.attributes),
    synthetic: entry.synthetic === true || undefined,
    cycles: cycles.length > 0 ? cycles.slice(0, MAX_ERRORS) : undefined,
    omittedErrors: (naturalOf(entry.omittedErrors) ?? 0) + cutErrors || undefined,
    omittedFrames: (naturalOf(entry.omittedFrames) ?? 0) + Math.max(0, frames.length - MAX_FRAMES) || undefined,
  };
}

function messageFrom(message: unknown): string {
  return stringOf(message, MAX_MESSAGE_LENGTH) ?? '';
}

function attributesFrom(attributes: unknown): ChainEntry['attributes'] {
  if (!isFields(attributes)) return undefined;
  return boundAttributes(Object.entries(attributes).filter(isAttribute), ATTRIBUTE_BUDGET);
}

function frameFrom(frame: Fields): StackFrame {
  return {
    function: stringOf(frame.function),
    file: stringOf(frame.file),
    line: naturalOf(frame.line),
    column: naturalOf(frame.column),
    inApp: frame.inApp === true,
    package: stringOf(frame.package),
    source: isFields(frame.source) ? sourceFrom(frame.source) : undefined,
    vars: readVars(frame.vars),
    debugId: stringOf(frame.debugId, 64),
  };
}

function sourceFrom({ before, line, after }: Fields): SourceExcerpt {
  const lineOf = (value: unknown) => stringOf(value) ?? '';
  return {
    before: listOf(before).slice(-MAX_SOURCE_LINES).map(lineOf),
    line: lineOf(line),
    after: listOf(after).slice(0, MAX_SOURCE_LINES).map(lineOf),
  };
}

function naturalOf(value: unknown): number | undefined {
  return Number.isSafeInteger(value) && (value as number) >= 0 ? (value as number) : undefined;
}
