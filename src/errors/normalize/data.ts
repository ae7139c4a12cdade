import { isSecret } from '../../redaction/keys.ts';
import { REDACTED } from '../../redaction/settings.ts';
import { redactText } from '../../redaction/text.ts';
import { show } from '../../runtime/show.ts';
import { entriesOf, get, isArray, isError, isObject, lengthOf, UNREADABLE } from '../read/access.ts';
import { ErrorView } from '../read/error-view.ts';
import { evaluate } from '../read/lazy.ts';
import { headerText } from '../stacks/frame-text.ts';

const CUT = '[cut]';
export const MAX_DATA_DEPTH = 32;
const MAX_ITEMS = 1000;
const MAX_TEXT = 65_536;
/** What a text may still take once the budget is spent, so that the root cause of a huge tree stays readable. */
const MIN_TEXT = 500;
/** In characters, with a flat charge for each value. */
const BUDGET = 2_000_000;
const VALUE_COST = 20;

export interface CopyOptions {
  /** Applies the redaction rules. */
  redact?: boolean;
  /** Names an instance of a class instead of opening it. HTTP clients hang whole sockets on their errors. */
  opaque?: boolean;
  /** Writes what JSON lacks (a date, a bigint) as `{ $date: ... }` and the like, so that it can be read back. */
  exact?: boolean;
}

/** Copies any values into data that JSON can hold, within one budget. It never throws, and marks what it cuts. */
export class DataCopier {
  #budget = BUDGET;
  readonly #open = new Set<unknown>();

  text(text: string, redact = false): string {
    const room = Math.max(Math.min(this.#budget, MAX_TEXT), MIN_TEXT);
    // Redaction would not recognise the half of a secret, so a word that the cut runs through goes too.
    const kept = text.length > room ? `${text.slice(0, room).replace(/\s\S{1,400}$/, ' ')}${CUT}` : text;
    this.#budget -= kept.length;
    return redact ? redactText(kept) : kept;
  }

  copy(input: unknown, options: CopyOptions): unknown {
    const value = evaluate(input);
    this.#budget -= VALUE_COST;
    if (typeof value === 'string') return this.text(value, options.redact);
    if (typeof value === 'bigint') return options.exact ? { $bigint: String(value) } : String(value);
    if (typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0))) {
      return options.exact ? { $number: value === 0 ? '-0' : String(value) } : value === 0 ? 0 : String(value);
    }
    if (typeof value === 'symbol' || typeof value === 'function') return this.text(show(value), options.redact);
    if (!isObject(value)) return value;
    if (this.#open.has(value)) return '[circular]';
    if (this.#open.size >= MAX_DATA_DEPTH || this.#budget <= 0) return CUT;
    this.#open.add(value);
    try {
      return this.#object(value, options);
    } catch {
      return UNREADABLE;
    } finally {
      this.#open.delete(value);
    }
  }

  #object(value: object, options: CopyOptions): unknown {
    const { types } = process.getBuiltinModule('node:util');
    const tagged = (tag: string, data: unknown) => (options.exact ? { [tag]: data } : data);
    if (isArray(value)) return this.#items(value, lengthOf(value), options);
    if (types.isDate(value)) return tagged('$date', value.toJSON() ?? 'Invalid Date');
    if (types.isSet(value)) return tagged('$set', this.#items(value, value.size, options));
    if (types.isMap(value)) return tagged('$map', this.#items(pairsOf(value, options), value.size, options));
    if (types.isRegExp(value)) return this.copy(String(value), options);
    if (isError(value)) {
      const { name, message } = new ErrorView(value);
      return this.copy(headerText(name, message), options);
    }
    const className = get(get(Object.getPrototypeOf(value), 'constructor'), 'name') ?? 'Object';
    if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value))
      return `[${show(className)} of ${value.byteLength} bytes]`;
    const toJSON = get(value, 'toJSON');
    const json: unknown = typeof toJSON === 'function' ? toJSON.call(value) : value;
    if (json !== value) return this.copy(json, options);
    return options.opaque && className !== 'Object' ? `[${show(className)}]` : this.#record(value, options);
  }

  #items(items: Iterable<unknown>, length: number, options: CopyOptions): unknown[] {
    const copies: unknown[] = [];
    for (const item of items) {
      if (copies.length >= MAX_ITEMS || this.#budget <= 0) return [...copies, `[${length - copies.length} more]`];
      copies.push(this.copy(item, options) ?? null);
    }
    return copies;
  }

  #record(value: object, options: CopyOptions): object {
    const entries: [string, unknown][] = [];
    for (const [key, field] of entriesOf(value, MAX_ITEMS + 1)) {
      if (entries.length >= MAX_ITEMS || this.#budget <= 0) return { ...Object.fromEntries(entries), [CUT]: true };
      const copy = options.redact && isSecret(key, field) ? REDACTED : this.copy(field, options);
      // A key of the user's that opens with "$" gets a second one, which tells it from a tag.
      const name = this.text(options.exact && key.startsWith('$') ? `$${key}` : key, options.redact);
      if (copy !== undefined) entries.push([name, copy]);
    }
    return Object.fromEntries(entries);
  }
}

function* pairsOf(map: ReadonlyMap<unknown, unknown>, { redact }: CopyOptions): Generator<unknown> {
  for (const [key, item] of map)
    yield [key, redact && typeof key === 'string' && isSecret(key, item) ? REDACTED : item];
}
