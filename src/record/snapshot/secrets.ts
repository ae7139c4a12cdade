import { entriesOf, get, isObject } from '../../errors/read/access.ts';
import type { ErrorView } from '../../errors/read/error-view.ts';
import { withoutSecrets } from '../../redaction/clean-text.ts';
import { isSecret } from '../../redaction/keys.ts';
import { REDACTED } from '../../redaction/settings.ts';
import { show } from '../../runtime/show.ts';
import type { Flat } from './flatten.ts';
import { editSource, type ParsedStack, withFrames } from './parsed-stack.ts';

/** A shorter value would match harmless text. */
const MIN_LENGTH = 6;
const MAX_LENGTH = 8192;
const MAX_SECRETS = 64;
/** Found under `credentials` and the like, and no secret. */
const SETTINGS = new Set(['include', 'same-origin', 'Bearer', 'missing', 'expired', 'invalid', 'required']);

/** The values found under secret keys in one error tree. They often stand elsewhere too, where no rule knows them. */
export class Secrets {
  /** Longest first, so that no part of one is left behind by another. */
  readonly values: string[] = [];

  add(value: unknown, depth = 0): void {
    if (typeof value === 'string' && value.length <= MAX_LENGTH) {
      // The whole value, and the token in `Bearer token` or in `name=token; other=token`.
      for (const part of [value, ...(value.match(/(?<=^\w+ |=)[^\s;]{8,}/g) ?? [])]) this.#keep(part, MIN_LENGTH);
    } else if (typeof value === 'number' || typeof value === 'bigint') {
      this.#keep(String(value), MIN_LENGTH);
    } else if (isObject(value) && depth < 2) {
      for (const [key, item] of entriesOf(value, 16)) {
        if (isSecret(key, item) || /^(?:\d+|key|value)$/.test(key)) this.add(item, depth + 1);
      }
    }
  }

  /** A secret that a definition puts in its message is hidden however short it is. */
  addPlaceholders({ kind, value }: ErrorView, fields: readonly (readonly [string, unknown])[]): void {
    for (const [key, field] of fields) {
      if (kind === 'fault' && isSecret(key, field) && show(get(value, 'template')).includes(`{${key}}`)) {
        this.#keep(show(field), 1);
      }
    }
  }

  removeFromAttributes(flat: Flat): void {
    const secrets = this.#distinctive();
    const hide = <T>(item: T) => (typeof item === 'string' ? withoutSecrets(item, secrets) : item);
    for (const [key, value] of Object.entries(flat)) {
      flat[key] = Array.isArray(value) ? Object.freeze(value.map(hide)) : hide(value);
    }
  }

  removeFromSource(stack: ParsedStack): ParsedStack {
    const secrets = this.#distinctive();
    const reveals = (line: string) => secrets.some((secret) => line.includes(secret));
    if (!stack.frames.some(({ source }) => source && [...source.before, source.line, ...source.after].some(reveals))) {
      return stack;
    }
    const frames = stack.frames.map((frame) => editSource(frame, (line) => withoutSecrets(line, secrets)));
    return withFrames(stack, frames);
  }

  #distinctive(): string[] {
    return this.values.filter((secret) => secret.length >= MIN_LENGTH);
  }

  #keep(secret: string, minLength: number): void {
    const { values } = this;
    if (secret.length < minLength || values.length >= MAX_SECRETS || SETTINGS.has(secret)) return;
    if (values.includes(secret) || secret.includes(REDACTED)) return;
    values.push(secret);
    values.sort((a, b) => b.length - a.length);
  }
}
