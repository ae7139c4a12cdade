import { type AttributeValue, type FlatAttributes, WIRE } from '../../../wire/attributes.ts';

/** How the exporter keeps attributes: a string as it is, and any other value as its JSON. */
export type TextMap = Readonly<Record<string, string>>;

const MAX_DEPTH = 16;
const ALWAYS_TEXT = new Set<string>(Object.values(WIRE).filter((name) => name !== WIRE.count));

export function textMapOf(attributes: FlatAttributes): TextMap {
  const textOf = (value: AttributeValue) => (typeof value === 'string' ? value : JSON.stringify(value));
  return Object.fromEntries(Object.entries(attributes).map(([key, value]) => [key, textOf(value)]));
}

/**
 * Gives values their types back, and flattens maps to dotted keys as the OTLP receiver does. It is a guess: the string
 * "42" becomes a number. A number is only restored if it would be written the same way, so no digit is ever lost.
 */
export function typedAttributes(map: TextMap): FlatAttributes {
  const entries: [string, AttributeValue][] = [];
  const add = (key: string, value: unknown, depth: number): void => {
    if (value === null) return;
    if (typeof value !== 'object' || isUniformList(value)) entries.push([key, value as AttributeValue]);
    else if (Array.isArray(value) || depth === MAX_DEPTH) entries.push([key, JSON.stringify(value)]);
    else for (const [inner, member] of Object.entries(value)) add(`${key}.${inner}`, member, depth + 1);
  };
  for (const [key, text] of Object.entries(map)) {
    // The SDK flattens its own attributes, so an object among them was a string.
    const isText = ALWAYS_TEXT.has(key) || (key.startsWith(WIRE.attributePrefix) && text.startsWith('{'));
    add(key, isText ? text : valueIn(text), 0);
  }
  return Object.fromEntries(entries);
}

function valueIn(text: string): unknown {
  if (!/^(?:-?\d[\d.e+-]*$|true$|false$|\[|\{")/.test(text)) return text;
  try {
    const value = JSON.parse(text);
    return JSON.stringify(value) === text ? value : text;
  } catch {
    return text;
  }
}

function isUniformList(value: object): boolean {
  return (
    Array.isArray(value) && value.every((member) => typeof member !== 'object' && typeof member === typeof value[0])
  );
}
