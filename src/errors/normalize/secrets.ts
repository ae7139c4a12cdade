import { isParserError, isRequestBody, quotedInput } from '../../redaction/bodies.ts';
import { withoutSecrets } from '../../redaction/clean-text.ts';
import { quotedValue, redactRows } from '../../redaction/database.ts';
import { isSecret } from '../../redaction/keys.ts';
import { REDACTED, redaction } from '../../redaction/settings.ts';
import { hiddenField } from '../../runtime/hidden-field.ts';
import { show } from '../../runtime/show.ts';
import { entriesOf, type Field, get, isObject, ownField } from '../read/access.ts';
import type { ErrorView } from '../read/error-view.ts';
import { evaluate } from '../read/lazy.ts';
import type { Contents } from './open.ts';

/** A shorter value would match harmless text. */
const MIN_LENGTH = 6;
const MAX_LENGTH = 8192;
const MAX_SECRETS = 64;
const MAX_KEYS = 16;
const MAX_PLACEHOLDERS = 256;
/** These are found under `credentials` and the like, and are no secret. */
const SETTINGS = new Set(['include', 'same-origin', 'Bearer', 'missing', 'expired', 'invalid', 'required']);
const LABEL_KEYS = ['name', 'key', 'field'];

const marks = /* @__PURE__ */ hiddenField<() => readonly unknown[]>();

/** Names secrets of an error that no key reveals, such as those that a logger hid. `find` runs when it is shown. */
export function markSecrets(error: object, find: () => readonly unknown[]): void {
  marks.set(error, find);
}

/** The values found under secret keys in one error tree. They often stand elsewhere too, where no rule knows them. */
export class Secrets {
  /** Longest first, so that no part of one is left behind by another. */
  readonly values: string[] = [];
  /** From `markSecrets`. A field that equals one is hidden, however short it is. */
  readonly #marked = new Set<unknown>();

  /**
   * The entries with each secret value replaced and remembered. A value is secret by its own key, or by a key that
   * stands beside it: `['Cookie', …]` as in raw headers, or `{ name: 'password', value: … }`.
   * Row values and bodies are replaced but not remembered, because an id among them may rightly stand in the app's attributes.
   */
  hide({ entries = [], isList }: Contents): readonly Field[] {
    return (isList ? entries : redactRows(entries)).map((entry, index) => {
      const [key, field] = entry;
      if (isRequestBody(entry, entries)) {
        this.search(key, field);
        return [key, REDACTED];
      }
      const beside = isList ? entries[index - 1] : key === 'value' && entries.find(([k]) => LABEL_KEYS.includes(k));
      const label = beside && typeof beside[1] === 'string' && /^[\w.-]{1,64}$/.test(beside[1]) ? beside[1] : key;
      if (!isSecret(key, field) && !isSecret(label, field) && !this.#marked.has(field)) return entry;
      const value = evaluate(field);
      this.add(value);
      return [key, value === undefined ? value : REDACTED];
    });
  }

  /** Remembers the secrets near the top of a field that is not shown. */
  search(key: string, field: unknown, depth = 0): void {
    if (isSecret(key, field)) this.add(field);
    else if (depth < 2) for (const entry of entriesOf(field, MAX_KEYS)) this.search(...entry, depth + 1);
  }

  add(value: unknown, depth = 0): void {
    if (typeof value === 'string' && value.length <= MAX_LENGTH) {
      // The whole value, and the token in `Bearer token` or in `name=token; other=token`.
      for (const part of [value, ...(value.match(/(?<=^\w{1,32} |=)[^\s;]{8,}/g) ?? [])]) this.#keep(part, MIN_LENGTH);
    } else if (typeof value === 'number' || typeof value === 'bigint') {
      this.#keep(String(value), MIN_LENGTH);
    } else if (depth < 2) {
      for (const [key, item] of entriesOf(value, MAX_KEYS)) {
        if (isSecret(key, item) || /^(?:\d+|key|value)$/.test(key)) this.add(item, depth + 1);
      }
    }
  }

  /** Remembers the secrets that no key reveals: input that a database or parser quotes, marks, and a definition's placeholders. */
  addDeclared(error: ErrorView): void {
    const { value, kind } = error;
    this.#keep(quotedValue(error.code, error.message), 1);
    for (const secret of (isObject(value) && redaction().rules && marks.get(value)?.()) || []) {
      if (typeof secret === 'string' || typeof secret === 'number') this.#marked.add(secret);
      this.add(secret);
    }
    const body = kind === 'foreign' ? ownField(value, 'body') : undefined;
    if (body && isParserError(error.name, ownField(value, 'type'))) {
      this.#marked.add(body);
      this.#keep(quotedInput(error.message), 1);
    }
    if (kind !== 'fault') return;
    for (const [key, field] of entriesOf(get(value, 'attributes'), MAX_PLACEHOLDERS)) {
      const isPlaceholder = isSecret(key, field) && show(get(value, 'template')).includes(`{${key}}`);
      if (isPlaceholder) this.#keep(show(evaluate(field)), 1);
    }
  }

  /** Plain data without the secrets in any of its texts. What holds none is returned as it is. */
  removeFrom<T>(data: T): T {
    if (this.values.length === 0) return data;
    const secrets = this.values.filter((secret) => secret.length >= MIN_LENGTH);
    const clean = (value: unknown): unknown => {
      if (!isObject(value)) return typeof value === 'string' ? withoutSecrets(value, secrets) : value;
      const entries = Object.entries(value).map(([key, item]) => [key, clean(item)] as const);
      if (entries.every(([key, item]) => item === get(value, key))) return value;
      const copy = Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
      return Object.isFrozen(value) ? Object.freeze(copy) : copy;
    };
    return clean(data) as T;
  }

  #keep(secret: string, minLength: number): void {
    const { values } = this;
    if (secret.length < minLength || values.length >= MAX_SECRETS || SETTINGS.has(secret)) return;
    if (values.includes(secret) || secret.includes(REDACTED)) return;
    values.push(secret);
    values.sort((a, b) => b.length - a.length);
  }
}
