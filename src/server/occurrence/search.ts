import type { FlatAttributes } from '../../wire/attributes.ts';
import type { Occurrence } from '../model.ts';
import { fold } from '../query/fold.ts';

const MAX_VALUE_LENGTH = 200;
const MAX_VALUES_LENGTH = 4000;
const UUID = /(?<![0-9a-f])[0-9a-f]{8}(?:-?[0-9a-f]{4}){4}[0-9a-f]{8}(?![0-9a-f])/gi;

/** What free text is looked for in: names, every message whole, the throw site and attribute values, one a line. */
export function searchTextOf({ id, type, name, title, service, message, chain, attributes }: Occurrence): string {
  const parts = [id, type, service, title, name, message, String(attributes['log.body'] ?? '')];
  for (const entry of chain) parts.push(entry.id, entry.name, entry.message);
  const site = chain[0]?.frames.find((frame) => frame.inApp);
  parts.push(site?.function ?? '', site?.file ?? '');
  return withLines('', [...parts, ...searchedValues(attributes)]);
}

/** The beginning of each value, and the ids that stand further on. */
export function searchedValues(attributes: FlatAttributes): string[] {
  const parts: string[] = [];
  let room = MAX_VALUES_LENGTH;
  for (const value of Object.values(attributes)) {
    const text = String(value);
    const beginning = room > 0 ? text.slice(0, MAX_VALUE_LENGTH) : '';
    room -= beginning.length;
    parts.push(beginning);
    if (beginning.length < text.length) parts.push(...(text.match(UUID) ?? []));
  }
  return parts;
}

/** Adds the parts that a search text does not hold yet. A wrapper's message often repeats its cause's. */
export function withLines(searchText: string, parts: readonly string[]): string {
  let text = searchText;
  for (const part of new Set(parts)) {
    const line = fold(part);
    if (!text.includes(line)) text += `${line}\n`;
  }
  return text;
}
