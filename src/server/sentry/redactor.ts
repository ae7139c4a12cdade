import { Secrets } from '../../errors/normalize/secrets.ts';
import { redactedCache } from '../../redaction/cache.ts';
import { cleanText, withoutSecrets } from '../../redaction/clean-text.ts';
import { isSecret } from '../../redaction/keys.ts';
import { redactCode } from '../../redaction/text.ts';
import type { FlatAttributes } from '../../wire/attributes.ts';
import { shorten } from '../../wire/title.ts';
import { flatten, jsonOf, type Plain } from '../flatten.ts';

type Entries = readonly (readonly [string, unknown])[];

const MAX_DEPTH = 8;
const MAX_MEMBERS = 256;
const MAX_KEY_LENGTH = 256;
const MAX_VALUE_LENGTH = 8192;
const MAX_VARIABLES = 50;
const MAX_VARIABLE_LENGTH = 1000;
const MAX_LINE_LENGTH = 300;

// Each occurrence of an error quotes the same lines.
const sourceLines = redactedCache<string>(10_000);

/** Bounds the values of one event and applies our SDK's redaction rules to them, which its sender has not done. */
export class Redactor {
  readonly #secrets = new Secrets();

  /** Whether a value has been hidden because of its key. Such a value is hidden in all text that is read afterwards. */
  get knowsSecrets(): boolean {
    return this.#secrets.values.length > 0;
  }

  text(text: string, limit: number = MAX_VALUE_LENGTH): string {
    return cleanText(text, limit, this.#secrets.values);
  }

  sourceLine(line: string): string {
    // A cut could halve a secret so that no rule knows it, and so a long line is cut after it is redacted.
    if (line.length > MAX_LINE_LENGTH)
      return shorten(redactCode(withoutSecrets(line, this.#secrets.values)), MAX_LINE_LENGTH);
    return sourceLines(withoutSecrets(line, this.#secrets.values), redactCode);
  }

  attributes(entries: Entries): FlatAttributes {
    return flatten(this.#members(entries, false, 0));
  }

  variables(entries: Entries): Record<string, string> {
    for (const [name, value] of entries) {
      // Python sends the `repr` of a string, and elsewhere the secret stands without those quotes.
      if (typeof value === 'string' && isSecret(name, value)) this.#secrets.add(value.replace(/^b?['"]|['"]$/g, ''));
    }
    const shown = (value: Plain) => shorten(typeof value === 'string' ? value : jsonOf(value), MAX_VARIABLE_LENGTH);
    const members = this.#members(entries.slice(0, MAX_VARIABLES), false, 0);
    return Object.fromEntries(members.map(([name, value]) => [name, shown(value)]));
  }

  #members(entries: Entries, isList: boolean, depth: number): [string, Plain][] {
    const members = this.#secrets
      .hide({ entries: entries.slice(0, MAX_MEMBERS), isList })
      .map(([key, value]): [string, Plain] => [
        isList ? key : this.text(key, MAX_KEY_LENGTH),
        this.#plain(value, depth),
      ]);
    if (entries.length > MAX_MEMBERS) members.push(['…', `[${entries.length - MAX_MEMBERS} more]`]);
    return members;
  }

  #plain(value: unknown, depth: number): Plain {
    if (typeof value === 'string') return this.text(value);
    if (typeof value !== 'object' || value === null) return (value ?? null) as Plain;
    if (depth >= MAX_DEPTH) return '[too deep]';
    const members = this.#members(Object.entries(value), Array.isArray(value), depth + 1);
    return Array.isArray(value) ? members.map(([, member]) => member) : new Map(members);
  }
}
