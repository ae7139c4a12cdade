import { cleanLabel, cleanText } from '../../redaction/clean-text.ts';
import { REDACTED } from '../../redaction/settings.ts';
import { redactText } from '../../redaction/text.ts';
import { show } from '../../runtime/show.ts';
import { type Field, isError, isObject } from '../read/access.ts';
import { evaluate } from '../read/lazy.ts';
import { type Contents, openObject } from './open.ts';
import { Secrets } from './secrets.ts';

/** Stands for text or an object that was cut. As a key, it holds the number of keys that were left out. */
export const CUT = '[cut]';
/** What each value takes from the budget, beside its text. */
const VALUE_COST = 20;

/** Lengths are in UTF-16 code units. */
export interface DataLimits {
  readonly attributeDepth: number;
  readonly attributeText: number;
  /** Items of a nested list or object. */
  readonly listItems: number;
  /** Nested values that one call reads. */
  readonly nestedValues: number;
  /** The budget of all calls together. */
  readonly totalText: number;
  /** What a call and a text may still take once the budget is spent, so that a root cause stays readable. */
  readonly fewestValues: number;
  readonly shortestText: number;
}

export interface CopyOptions {
  readonly redact?: boolean;
  /** Names an instance of a class instead of opening it. HTTP clients hang large ones on their errors. */
  readonly opaque?: boolean;
  /** Writes what JSON lacks (a date, a bigint) as `{ $date: ... }` and the like, so that it can be read back. */
  readonly exact?: boolean;
  /** Writes a `Map` as an object instead of a list of pairs. */
  readonly mapsAsObjects?: boolean;
}

export type Data = Record<string, unknown>;

/** An object whose copy has yet to be filled. */
interface Pending {
  readonly contents: Contents;
  readonly copy: Data | unknown[];
  readonly parents: readonly object[];
}

/** Copies any values into bounded, redacted data that JSON can hold. It never throws, and it marks what it cuts. */
export class Normalizer<Limits extends DataLimits = DataLimits> {
  readonly limits: Limits;
  /** Learns each value that is hidden. A text may repeat one that comes later, so remove them when all is copied. */
  readonly secrets: Secrets;
  #budget: number;

  constructor(limits: Limits, secrets: Secrets = new Secrets()) {
    this.limits = limits;
    this.secrets = secrets;
    this.#budget = limits.totalText;
  }

  text(text: string, redact = true): string {
    const room = Math.max(Math.min(this.#budget, this.limits.attributeText), this.limits.shortestText);
    const kept = redact ? cleanText(text, room) : text.slice(0, room) + (text.length > room ? CUT : '');
    this.#budget -= kept.length;
    return kept;
  }

  value(value: unknown, options: CopyOptions): unknown {
    return value === undefined ? value : this.fields([['value', value]], options).value;
  }

  /** It goes breadth first, so that the limits cut what is nested deepest. */
  fields(entries: readonly Field[], options: CopyOptions): Data {
    const { limits, secrets } = this;
    const root: Data = {};
    const queue: Pending[] = [{ contents: { entries }, copy: root, parents: [] }];
    let copied = 0;
    let opened = 0;

    const copyOf = (value: unknown, parents: readonly object[]): unknown => {
      if (typeof value !== 'object' || value === null) return this.#scalar(value, options);
      if (parents.includes(value)) return '[circular]';
      if (opened >= limits.nestedValues) return CUT;
      const contents = openObject(value, limits.listItems);
      const tagged = (copy: unknown) => (options.exact && contents.tag ? { [contents.tag]: copy } : copy);
      // Only the message of an error is shown, and it may repeat a secret of its fields.
      if (options.redact && isError(value)) secrets.search('', value);
      if (!contents.entries) return tagged(this.#scalar(contents.value, options));
      if (parents.length + (contents.isList ? 0 : 1) >= limits.attributeDepth) return '[too deep]';
      opened += contents.entries.length;
      if (options.opaque && contents.className !== undefined) {
        for (const [key, field] of contents.entries) secrets.search(key, field);
        return `[${this.text(contents.className)}]`;
      }
      const copy = contents.isList || (contents.mapKeys && !options.mapsAsObjects) ? [] : {};
      queue.push({ contents, copy, parents: [...parents, value] });
      return tagged(copy);
    };

    for (const { contents, copy, parents } of queue) {
      let { omitted = 0 } = contents;
      for (const [index, [key, field]] of (options.redact
        ? secrets.hide(contents)
        : (contents.entries ?? [])
      ).entries()) {
        if (this.#budget <= 0 && copied >= limits.fewestValues) {
          omitted++;
          continue;
        }
        copied++;
        this.#budget -= VALUE_COST;
        const value = evaluate(field);
        if (Array.isArray(copy)) {
          copy.push(copyOf(contents.mapKeys ? [contents.mapKeys[index], value] : value, parents) ?? null);
        } else if (value !== undefined) {
          const name = this.#key(key, options);
          if (!Object.hasOwn(copy, name)) copy[name] = copyOf(value, parents);
        }
      }
      if (omitted > 0 && Array.isArray(copy)) copy.push(`… [${omitted} more items]`);
      else if (omitted > 0) (copy as Data)[CUT] = omitted;
    }
    return root;
  }

  #key(key: string, { redact, exact }: CopyOptions): string {
    const name = redact ? cleanLabel(key) : key.slice(0, this.limits.shortestText);
    this.#budget -= name.length;
    if (name === '__proto__') return '__proto__ ';
    // A key of the user's that opens with "$" gets a second one, which tells it from a tag.
    return exact && name.startsWith('$') ? `$${name}` : name;
  }

  #scalar(value: unknown, { redact = false, exact }: CopyOptions): unknown {
    if (typeof value === 'bigint' && exact) return { $bigint: String(value) };
    if (typeof value === 'number') {
      if (Object.is(value, -0)) return exact ? { $number: '-0' } : 0;
      if (!Number.isFinite(value)) return exact ? { $number: String(value) } : String(value);
      // Only a number this long can be a card number.
      return redact && value >= 1e12 && redactText(String(value)) === REDACTED ? REDACTED : value;
    }
    const isText = isObject(value) || ['string', 'symbol', 'bigint'].includes(typeof value);
    return isText ? this.text(show(value), redact) : value;
  }
}
