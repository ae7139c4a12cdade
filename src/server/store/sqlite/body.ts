/**
 * How a sample is stored. Its frames, its stack trace without the messages, and its resource are the same from one
 * occurrence to the next, so each of the three is a shared part, which is stored once. The body holds what is left.
 */
import { hash } from 'node:crypto';
import type { FlatAttributes } from '../../../wire/attributes.ts';
import type { ChainEntry } from '../../../wire/chain.ts';
import type { EventSummary, Occurrence } from '../../model.ts';

export interface Part {
  /** A digest of `json`. */
  readonly key: string;
  readonly json: string;
}

/** What `events` and `series` say of a sample. A merge can change these without replacing the body. */
export type Columns = Omit<EventSummary, 'name' | 'title' | 'message' | 'spanId' | 'untrusted'>;

type Body = Omit<Occurrence, keyof Columns | 'chain' | 'resource' | 'stacktrace'> & {
  /** The keys of the resource, the chain and, if there is one, the stack trace. */
  readonly parts: readonly [string, string, string?];
  /** For each entry of the chain, its message (null if it is the occurrence's) and its attributes. */
  readonly entries: readonly (readonly [string | null, FlatAttributes?])[];
};

/** Text, and the indexes of the entries whose messages stand between. */
type StackTemplate = (string | number)[];

interface ChainParts {
  readonly chain: readonly ChainEntry[];
  readonly template: StackTemplate | undefined;
  readonly parts: readonly Part[];
}

const KEY_LENGTH = 16;
const MAX_KEPT_STACK_LENGTH = 8192;

/** By the first entry's frames. Chains of one shape share those, so the latest one's parts usually fit the next. */
const latestParts = new WeakMap<object, ChainParts>();

/** Packs the occurrences of one batch. Equal parts become one object, which crosses to the writer's thread once. */
export class Packer {
  readonly #parts = new Map<string, Part>();
  readonly #resources = new Map<FlatAttributes, Part>();

  pack(occurrence: Occurrence): { json: string; parts: Part[] } {
    const { name, title, message, spanId, untrusted, attributes, breadcrumbs, chain, resource, stacktrace } =
      occurrence;
    const resourcePart = this.#resources.get(resource) ?? this.#partOf(resource);
    this.#resources.set(resource, resourcePart);
    const entries = chain.map((entry): Body['entries'][number] => {
      const own = entry.message === message ? null : entry.message;
      return entry.attributes ? [own, entry.attributes] : [own];
    });
    const parts = [resourcePart, ...this.#chainParts(chain, stacktrace)];
    const keys = parts.map(({ key }) => key);
    // The type makes a new field of an occurrence an error here, so that it cannot be lost in silence.
    const body: Record<Exclude<keyof Body, 'laterAttributes'>, unknown> = {
      name,
      title,
      message,
      spanId,
      untrusted,
      attributes,
      breadcrumbs,
      entries,
      parts: keys,
    };
    return { json: JSON.stringify(body), parts };
  }

  #chainParts(chain: readonly ChainEntry[], stacktrace: string | undefined): readonly Part[] {
    const template = stacktrace === undefined ? undefined : templateOf(stacktrace, chain);
    const frames = chain[0]?.frames ?? [];
    const latest = latestParts.get(frames);
    if (latest && areAlike(latest.chain, chain, hasSameShape) && areAlike(latest.template, template, Object.is)) {
      return latest.parts;
    }
    const shape = chain.map((entry) => ({ ...entry, message: undefined, attributes: undefined }));
    const parts = template ? [this.#partOf(shape), this.#partOf(template)] : [this.#partOf(shape)];
    // The cache of shapes bounds the frames, but not the stack trace that this would keep in memory with them.
    if ((stacktrace?.length ?? 0) <= MAX_KEPT_STACK_LENGTH) latestParts.set(frames, { chain, template, parts });
    return parts;
  }

  #partOf(data: unknown): Part {
    const json = JSON.stringify(data);
    let part = this.#parts.get(json);
    if (!part) {
      part = { key: hash('sha256', json, 'base64').slice(0, KEY_LENGTH), json };
      this.#parts.set(json, part);
    }
    return part;
  }
}

function areAlike<Item>(
  one: readonly Item[] = [],
  other: readonly Item[] = [],
  isSame: (one: Item, other: Item) => boolean,
): boolean {
  return one.length === other.length && one.every((item, index) => isSame(item, other[index] as Item));
}

function hasSameShape(one: ChainEntry, other: ChainEntry): boolean {
  for (const key in other) {
    const field = key as keyof ChainEntry;
    if (field !== 'message' && field !== 'attributes' && one[field] !== other[field]) return false;
  }
  return Object.keys(one).length === Object.keys(other).length;
}

function templateOf(stacktrace: string, chain: readonly ChainEntry[]): StackTemplate {
  const template: StackTemplate = [];
  let from = 0;
  for (const [index, { message }] of chain.entries()) {
    const at = message ? stacktrace.indexOf(message, from) : -1;
    if (at < 0) continue;
    template.push(stacktrace.slice(from, at), index);
    from = at + message.length;
  }
  return [...template, stacktrace.slice(from)];
}

/** A body of version 1 is the whole occurrence, and has no parts. */
export function unpack(json: string, columns: Columns, partAt: (key: string) => unknown): Occurrence {
  const stored: Body | Occurrence = JSON.parse(json);
  if (!('parts' in stored)) return { ...stored, ...columns };
  const { parts, entries, ...rest } = stored;
  const [resourceKey, chainKey, stackKey] = parts;
  const chain = (partAt(chainKey) as ChainEntry[]).map((entry, index) => {
    const [message, attributes] = entries[index] ?? [];
    return { ...entry, message: message ?? rest.message, attributes };
  });
  const template = stackKey === undefined ? undefined : (partAt(stackKey) as StackTemplate);
  const stacktrace = template?.map((piece) => (typeof piece === 'number' ? chain[piece]?.message : piece)).join('');
  return { ...columns, ...rest, chain, stacktrace, resource: partAt(resourceKey) as FlatAttributes };
}
