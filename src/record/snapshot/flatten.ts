// Turns normalised data into the flat forms that OpenTelemetry and Sentry can carry.
import { CUT, type Data, Normalizer } from '../../errors/normalize/data.ts';
import { fieldsIn } from '../../errors/normalize/open.ts';
import type { Secrets } from '../../errors/normalize/secrets.ts';
import { isObject } from '../../errors/read/access.ts';
import { cleanText, cutText } from '../../redaction/clean-text.ts';
import type { AttributeValue, FlatAttributes } from '../../wire/attributes.ts';
import type { ContextNormalizer } from '../scope/breadcrumb-buffer.ts';
import { LIMITS } from './limits.ts';

/** The attribute that says how many others were left out, at least. */
const OMITTED_KEY = '_omitted';

const CONTEXT_LIMITS = { ...LIMITS, totalText: LIMITS.contextText };

export const AS_ATTRIBUTES = { redact: true, mapsAsObjects: true };

/** Attributes with dotted keys. It goes breadth first, so that the limits cut what is nested deepest. */
export function flatten(data: Data, budget: { attributes: number }): FlatAttributes {
  const flat: Record<string, AttributeValue> = {};
  const levels: [path: string, level: object][] = [['', data]];
  const lowest = Math.max(budget.attributes - LIMITS.attributes, 0);
  let omitted = 0;
  for (const [path, level] of levels) {
    for (const [key, value] of Object.entries(level)) {
      const isNested = Array.isArray(value) ? value.some(isObject) : isObject(value) && Object.keys(value).length > 0;
      if (key === CUT) omitted += Number(value) || 0;
      else if (budget.attributes <= lowest) omitted++;
      else if (isNested) levels.push([`${path}${key}.`, value]);
      else if (value !== undefined && !Object.hasOwn(flat, path + key)) {
        flat[path + key] = attributeOf(value);
        budget.attributes--;
      }
    }
  }
  if (omitted > 0) flat[OMITTED_KEY] = omitted;
  return Object.freeze(flat);
}

function attributeOf(value: unknown): AttributeValue {
  if (!Array.isArray(value)) return typeof value === 'object' ? JSON.stringify(value) : (value as AttributeValue);
  // OpenTelemetry drops a list of mixed types, so such a list becomes text throughout.
  const isUniform = value.every((item) => item !== null && typeof item === typeof value[0]);
  return Object.freeze(isUniform ? value : value.map(String)) as AttributeValue;
}

/** Merges attributes. The first that has a key wins. */
export function merge(all: readonly FlatAttributes[]): FlatAttributes {
  const merged: Record<string, AttributeValue> = {};
  let size = 0;
  let omitted = 0;
  for (const flat of all) {
    for (const [key, value] of Object.entries(flat)) {
      if (key === OMITTED_KEY) omitted += Number(value) || 0;
      else if (Object.hasOwn(merged, key)) continue;
      else if (size++ < LIMITS.mergedAttributes) merged[key] = value;
      else omitted++;
    }
  }
  if (omitted > 0) merged[OMITTED_KEY] = omitted;
  return Object.freeze(merged);
}

/** Each local variable as one short text. */
export function variablesAsText(data: Data): Readonly<Record<string, string>> {
  const textOf = (value: unknown) =>
    isObject(value) || isAmbiguous(value) ? cutText(JSON.stringify(value), LIMITS.variableText) : String(value);
  const texts = Object.entries(data).map(([name, value]) => [name, textOf(value)]);
  return Object.freeze(Object.fromEntries(texts));
}

/** Without its quotes, a string such as "21" would hide the very mistake of type that made the code fail. */
function isAmbiguous(value: unknown): boolean {
  if (typeof value !== 'string') return false;
  return !Number.isNaN(Number(value)) || /^(?:true|false|null|undefined)$|^[\s{"]|^\[[\]\d"{[]|\s$/.test(value);
}

/** For the user, request and breadcrumbs of a scope. It has a budget of its own, so that a large error leaves it room. */
export function createContextNormalizer(shared?: Secrets): ContextNormalizer {
  const normalizer = new Normalizer(CONTEXT_LIMITS, shared);
  const { secrets } = normalizer;
  const budget = { attributes: LIMITS.totalAttributes };
  return {
    text: (text, limit) => cleanText(text, limit, secrets.values),
    fields: (value) =>
      flatten(secrets.removeFrom(normalizer.fields(fieldsIn(value, LIMITS.fields), AS_ATTRIBUTES)), budget),
  };
}
