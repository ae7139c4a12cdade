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

const KEY_LENGTH = 16;

/** Packs the occurrences of one batch. Equal parts become one object, which crosses to the writer's thread once. */
export class Packer {
  readonly #parts = new Map<string, Part>();
  readonly #resources = new Map<FlatAttributes, Part>();

  pack(occurrence: Occurrence): { json: string; parts: Part[] } {
    const { name, title, message, spanId, untrusted, attributes, breadcrumbs, chain, resource, stacktrace } =
      occurrence;
    const resourcePart = this.#resources.get(resource) ?? this.#partOf(resource);
    this.#resources.set(resource, resourcePart);
    const chainPart = this.#partOf(chain.map((entry) => ({ ...entry, message: undefined, attributes: undefined })));
    const stackPart = stacktrace === undefined ? undefined : this.#partOf(templateOf(stacktrace, chain));
    const entries = chain.map((entry): Body['entries'][number] => {
      const own = entry.message === message ? null : entry.message;
      return entry.attributes ? [own, entry.attributes] : [own];
    });
    const parts = stackPart ? [resourcePart, chainPart, stackPart] : [resourcePart, chainPart];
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
