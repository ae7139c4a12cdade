import type { StackFrame } from '../../../stack/frame.ts';
import { originOf } from '../../../stack/origin.ts';
import { pathOf } from '../../../stack/path.ts';
import { type Format, fromPreamble } from '../format.ts';
import { parseV8 } from './node.ts';

// Names and URLs may both hold "@", so prefer the one that is followed by the start of a location.
const LOCATION_START = /@(?=[a-z][\w+.-]*:\/|blob:|\[native code\]|debugger eval code)/i;
const URL_START = /^(?:blob:)?[a-z][\w+.-]*:\/\//i;
const POSITION = /:(\d{1,10})(?::(\d{1,10}))?$/;
/** Firefox names evaluated code by the place of its `eval` call. */
const EVALUATED = / line (\d{1,10}) > (?:eval|Function|injectedScript)/;
/** Firefox says how an asynchronous caller was reached, as in `async*load` and `setTimeout handler*start`. */
const ASYNC_CAUSE = /^[\w. ]+\*/;
const TOP_LEVEL = /^(?:global|module|eval) code$/;
const EXTENSION = /^[a-z-]+-extension:|^(?:resource|chrome|webkit-masked-url):|^self-hosted$/;

/** Firefox's and Safari's `name@url:line:column`, and V8's stacks of code that has no file. */
export const browser: Format = {
  languages: [],
  parse(lines) {
    const frames = lines.map((line) => parseFrame(line.trim()));
    const isCertain = (frame: StackFrame | undefined, index: number) =>
      frame?.line !== undefined && (frame.column !== undefined || LOCATION_START.test(lines[index] ?? ''));
    if (!frames.some(isCertain)) return parseV8(lines, ({ column, file }) => column !== undefined && !file);
    const error = fromPreamble(lines.slice(0, frames.findIndex(Boolean)));
    error.frames = frames.filter((frame) => frame !== undefined);
    return error;
  },
  stableFrames(frames) {
    const top = frames.find(({ inApp }) => inApp);
    // Browsers disagree about which anonymous calls they show.
    return frames.flatMap((frame) => {
      const name = ownNameOf(frame.function ?? '');
      return name !== '' || frame === top ? { ...frame, function: name } : [];
    });
  },
};

/** Each browser puts other things before a function's own name, and has its own way to say that there is none. */
function ownNameOf(name: string): string {
  const own = (name.split(' [as ')[0] ?? '').split(/[./]/).at(-1) ?? '';
  return /^(?:<+|<anonymous>|Anonymous function|eval|\?)$/.test(own) || TOP_LEVEL.test(own) ? '' : own;
}

function parseFrame(text: string): StackFrame | undefined {
  if (text === '[native code]') return { inApp: false };
  // Safari prints an anonymous function's location alone.
  const likely = text.search(LOCATION_START);
  const at = URL_START.test(text) ? -1 : likely < 0 ? text.indexOf('@') : likely;
  if (at < 0 && !URL_START.test(text)) return undefined;
  const printed = text.slice(0, Math.max(at, 0)).replace(ASYNC_CAUSE, '');
  if (/^at |: |:\/\//.test(printed)) return undefined;
  const name = TOP_LEVEL.test(printed) ? '' : printed;
  const place = parseLocation(text.slice(at + 1));
  return place && { ...(name && { function: name }), ...place };
}

function parseLocation(location: string): StackFrame | undefined {
  if (location === '' || location === '[native code]') return { inApp: false };
  const evaluated = EVALUATED.exec(location);
  const position = evaluated ?? POSITION.exec(location);
  if (!position) return undefined;
  const file = pathOf(location.slice(0, position.index));
  return {
    file,
    line: Number(position[1]),
    ...(position[2] && { column: Number(position[2]) }),
    ...(EXTENSION.test(file) ? { inApp: false } : originOf(file)),
  };
}
