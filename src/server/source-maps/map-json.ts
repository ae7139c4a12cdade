// Checks a source map before it is stored. A map that passes can be decoded in bounded memory.

import { decodeText } from '../../stack/source-file.ts';
import { isFields } from '../../wire/json.ts';
import { HttpError } from '../http-error.ts';
import { checkElements } from '../otlp/json.ts';
import { MAX_SEGMENTS } from './limits.ts';

export interface MapJson {
  mappings?: string;
  sources?: (string | null)[];
  sourcesContent?: (string | null)[];
  sourceRoot?: string;
  /** An index map has these in place of the fields above. */
  sections?: { offset: { line: number; column: number }; map: MapJson }[];
  debugId?: string;
  debug_id?: string;
}

const MAX_DEPTH = 8;

/** The format lets a map begin with a line that keeps browsers from running it as a script. */
export function mapTextOf(bytes: Buffer): string {
  return decodeText(bytes).replace(/^\)\]\}'.*/, '');
}

/** Throws an `HttpError` that says what is wrong with the map. */
export function readMapJson(text: string): MapJson {
  try {
    checkElements(Buffer.from(text));
  } catch {
    throw new HttpError(413, 'the source map holds too many names, sources or sections; split the bundle');
  }
  const map = parse(text);
  if (countSegments(map, 0) <= MAX_SEGMENTS) return map as MapJson;
  throw new HttpError(413, `the source map has more than ${MAX_SEGMENTS} segments and lines; split the bundle`);
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // V8's message goes on to quote the text, which may be source code.
    throw invalid(`it is not JSON (${(error as Error).message.split(/, (?:\.{3})?"|^"/, 1)[0] || 'unexpected text'})`);
  }
}

/** Checks each field on the way. */
function countSegments(map: unknown, depth: number): number {
  if (!isFields(map)) throw invalid('it is not a JSON object');
  if ('sections' in map) {
    if (!Array.isArray(map.sections) || depth >= MAX_DEPTH) throw invalid('its "sections" cannot be read');
    let [segments, lines] = [0, 0];
    for (const section of map.sections) {
      const { line, column } = section?.offset ?? {};
      if (![line, column].every((n) => Number.isSafeInteger(n) && n >= 0)) throw invalid('a section has no "offset"');
      segments += countSegments(section.map, depth + 1);
      lines = Math.max(lines, line);
    }
    return segments + lines;
  }
  const { mappings, sources, names, sourcesContent, sourceRoot } = map;
  if (typeof mappings !== 'string' || /[^A-Za-z\d+/,;]/.test(mappings)) throw invalid('its "mappings" cannot be read');
  if (typeof (sourceRoot ?? '') !== 'string') throw invalid('its "sourceRoot" is not text');
  for (const [name, list] of Object.entries({ sources, names: names ?? [], sourcesContent: sourcesContent ?? [] })) {
    const isTexts = Array.isArray(list) && list.every((each) => each === null || typeof each === 'string');
    if (!isTexts) throw invalid(`its "${name}" is not a list of texts`);
  }
  return countSeparators(mappings) + 1;
}

/** A comma ends a segment, and a semicolon ends a line. */
export function countSeparators(text: string): number {
  let count = 0;
  for (let at = 0; at < text.length; at++) if (text[at] === ',' || text[at] === ';') count++;
  return count;
}

function invalid(reason: string): HttpError {
  return new HttpError(400, `the source map is not valid: ${reason}`);
}
