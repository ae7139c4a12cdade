import { show } from '../../runtime/show.ts';
import { splitStack } from '../../stack/split.ts';
import type { Relation } from '../../wire/chain.ts';
import { get, isArray, isError, isObject, UNREADABLE } from './access.ts';
import { LAYER, LINEAGE, MARK, RECEIVED, textsIn } from './brands.ts';
import { foreignCause, foreignType } from './foreign.ts';

/**
 * - `fault`: one of ours.
 * - `layer`: made by `wrap`; it stands for its cause.
 * - `foreign`: any other object.
 * - `definition`: a definition that was thrown without `new`.
 * - `primitive`: anything else.
 */
export type Kind = 'fault' | 'layer' | 'foreign' | 'definition' | 'primitive';

/** Errors that hang on another beside its cause. `values` may be huge, or a proxy: read it with `get`. */
export interface Members {
  readonly relation: Relation;
  readonly key: string;
  readonly values: readonly unknown[];
}

/**
 * One thrown value, seen as an error. Nothing here throws or changes the value. The name, type, message and stack are
 * read on first use and then remembered, so that a suppressed error stays cheap.
 */
export class ErrorView {
  readonly value: unknown;
  readonly kind: Kind;
  readonly id: string;
  /** A foreign error's `code`, of any type. */
  readonly code: unknown;
  /** Undefined if there is none. */
  readonly cause: unknown;
  #name: string | undefined;
  #type: string | undefined;
  #message: string | undefined;
  #frameLines: string | undefined;

  constructor(value: unknown) {
    this.value = value;
    this.kind = kindOf(value);
    if (this.kind === 'foreign') {
      this.code = get(value, 'code');
      this.id = textOf(this.code) ?? this.name;
      this.cause = foreignCause(value, this.name);
    } else if (this.kind === 'primitive') {
      this.id = this.name;
    } else {
      this.id = textOf(get(value, 'id')) ?? this.name;
      this.cause = get(value, 'cause', UNREADABLE) ?? undefined;
    }
  }

  get isOurs(): boolean {
    return this.kind === 'fault' || this.kind === 'layer';
  }

  /** The ids of its definition and that definition's parents, nearest first. A layer has none of its own. */
  get lineage(): readonly string[] {
    if (this.kind !== 'fault') return [];
    return textsIn(get(this.value, LINEAGE) ?? get(get(this.value, MARK), 'lineage'));
  }

  /** The class name. */
  get name(): string {
    this.#name ??= nameOf(this.value, this.kind);
    return this.#name;
  }

  get type(): string {
    this.#type ??= (this.isOurs ? textOf(get(this.value, 'type')) : foreignType(this)) ?? 'unknown';
    return this.#type;
  }

  /** Empty for an object that has none. */
  get message(): string {
    this.#message ??= messageOf(this);
    return this.#message;
  }

  /** The frame lines of the stack. Empty if it has none. */
  get frameLines(): string {
    if (this.#frameLines === undefined) {
      const stack = isObject(this.value) ? get(this.value, 'stack') : undefined;
      this.#frameLines = typeof stack === 'string' ? splitStack(stack, this.message).trace : '';
    }
    return this.#frameLines;
  }

  /** Whether the stack was made in this process, which alone allows reading the source that it names. */
  get isLocal(): boolean {
    return isError(this.value) && !get(this.value, RECEIVED);
  }

  members(): Members[] {
    const { value } = this;
    if (this.kind === 'primitive' || this.kind === 'definition') return [];
    if (this.name === 'SuppressedError' && !this.isOurs) {
      return [{ relation: 'previous', key: 'suppressed', values: [get(value, 'suppressed', UNREADABLE)] }];
    }
    const members: Members[] = [];
    const errors = get(value, 'errors');
    // Validators keep plain issue objects under `errors`. Those are data, not errors.
    if (isArray(errors) && (this.isOurs || this.name === 'AggregateError' || isError(get(errors, 0)))) {
      members.push({ relation: 'child', key: 'errors', values: errors });
    }
    const previous = this.isOurs || get(value, RECEIVED) ? get(value, 'previous') : undefined;
    if (isArray(previous)) members.push({ relation: 'previous', key: 'previous', values: previous });
    return members;
  }
}

function kindOf(value: unknown): Kind {
  if (!isObject(value)) return 'primitive';
  if (typeof value === 'function') return isArray(get(get(value, 'prototype'), LINEAGE)) ? 'definition' : 'primitive';
  if (isArray(get(value, LINEAGE))) return get(value, LAYER) === undefined ? 'fault' : 'layer';
  const mark = get(value, MARK);
  if (!isArray(get(mark, 'lineage'))) return 'foreign';
  return get(mark, 'layer') === true ? 'layer' : 'fault';
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

function nameOf(value: unknown, kind: Kind): string {
  if (kind === 'primitive') return 'NonError';
  if (kind === 'definition') return 'MissingNew';
  const name = textOf(get(value, 'name'));
  if (name !== undefined && (name !== 'Error' || kind !== 'foreign')) return name;
  // Most subclasses never set `name`, and inherit "Error".
  const className = textOf(get(get(value, 'constructor'), 'name'));
  return className === undefined || className === 'Object' ? (name ?? 'NonError') : className;
}

function messageOf({ value, kind, id }: ErrorView): string {
  if (kind === 'definition') {
    return `the definition ${id} was used without "new": write new ${show(get(value, 'name'))}(...)`;
  }
  if (kind === 'primitive') return value === '' ? '""' : show(value);
  return show(get(value, 'message', UNREADABLE) ?? '');
}
