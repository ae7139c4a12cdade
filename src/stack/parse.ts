import { withoutColour } from './colour.ts';
import type { StackFrame } from './frame.ts';
import { originOf } from './origin.ts';
import { pathOf } from './path.ts';
import { splitStack } from './split.ts';

type Place = Pick<StackFrame, 'file' | 'line' | 'column'>;

// Function names and paths may both hold " (", so prefer the one that is followed by the start of a location.
const LOCATION_START = / \((?=[/\\]|[a-z]:[/\\]|[a-z-]{2,20}:\/\/|(?:node|data):|eval at |<anonymous>)/i;
const POSITION = /:(\d{1,10})(?::(\d{1,10}))?$/;
const EVAL_HOST_END = /:\d{1,10}:\d{1,10}(?=\))/;
const NO_FILE = /^(?:<anonymous>|native|unknown location|index \d+|)$/;

/**
 * The frames of the first error in a V8 stack text, throw site first. Text without frames gives an empty list.
 *
 * @example
 * parseStack('Error: boom\n    at load (/srv/app.js:4:9)');
 * // [{ function: 'load', file: '/srv/app.js', line: 4, column: 9, inApp: true }]
 */
export function parseStack(text: string): StackFrame[] {
  // `err.stack` is optional, and callers in plain JavaScript pass it as it is.
  if (typeof text !== 'string') return [];
  const { trace } = splitStack(withoutColour(text).replace(/^\ufeff/, ''));
  return trace === '' ? [] : trace.split('\n').map(parseFrame);
}

function parseFrame(line: string): StackFrame {
  const call = line
    .trim()
    .replace(/^at (?:async (?!\())?/, '')
    .replace(/(?: \{|,)$/, '');
  const [name, location] = splitCall(call);
  const place = parseLocation(location);
  return { ...(name && { function: name }), ...place, ...originOf(place.file) };
}

function splitCall(call: string): [name: string, location: string] {
  if (!call.endsWith(')')) return /\d$|:0x[\da-f]+$/.test(call) || NO_FILE.test(call) ? ['', call] : [call, ''];
  const likely = call.search(LOCATION_START);
  const open = likely < 0 ? call.indexOf(' (') : likely;
  return open < 0 ? [call, ''] : [call.slice(0, open), call.slice(open + 2, -1)];
}

function parseLocation(location: string): Place {
  if (location.startsWith('eval at ')) return parseLocation(hostOfEval(location));
  const wasm = location.indexOf(':wasm-function[');
  if (wasm >= 0) return { file: location.slice(0, wasm) };

  const position = POSITION.exec(location);
  const file = position ? location.slice(0, position.index) : location;
  if (NO_FILE.test(file) && (file !== '<anonymous>' || !position)) return {};
  return {
    ...(file !== '<anonymous>' && { file: pathOf(file) }),
    ...(position && { line: Number(position[1]) }),
    ...(position?.[2] && { column: Number(position[2]) }),
  };
}

/** Evaluated code has no file, so its frame takes the place of the `eval` call, however deeply that is nested. */
function hostOfEval(location: string): string {
  const innermost = location.slice(location.lastIndexOf(' (eval at ') + 2);
  const end = EVAL_HOST_END.exec(innermost);
  return end ? splitCall(innermost.slice(0, end.index + end[0].length + 1))[1] : '';
}
