import type { StackFrame } from '../../stack/frame.ts';
import { type ChainEntry, HEADINGS } from '../../wire/chain.ts';
import { shorten } from '../../wire/title.ts';
import { causeRows, rootCauseOf } from '../cause-tree.ts';
import { indent } from '../text.ts';
import { positionOf } from '../values.ts';
import { type Limits, leftOut, pairs } from './budget.ts';

/** The cause tree with its frames. The recorded error and its root cause are the last to be left out. */
export function stackText(chain: readonly ChainEntry[], limits: Limits): string {
  const rows = causeRows(chain);
  const ranked = new Set([chain[0], rootCauseOf(chain) ?? chain[0], ...rows.map(({ entry }) => entry)]);
  const kept = new Set([...ranked].slice(0, limits.errors));
  const blocks = rows
    .filter(({ entry }) => kept.has(entry))
    .map(({ entry, depth }) => indent(errorText(entry, limits), 4 * depth));
  return [...blocks, leftOut(rows.length - kept.size, 'more error')].filter(Boolean).join('\n');
}

/** Only the frames that have local variables. */
export function varsText(chain: readonly ChainEntry[], limits: Limits): string {
  return chain
    .flatMap(({ frames }) => frames.filter(({ vars }) => vars))
    .slice(0, limits.frames)
    .map((frame) => frameText(frame, { ...limits, sourceLines: 0 }))
    .join('\n');
}

function errorText(entry: ChainEntry, limits: Limits): string {
  const { name, id, message, relation, frames, omittedFrames = 0, omittedErrors = 0 } = entry;
  // The first error's id is among the facts. A cause's id is often the code that says what happened.
  const label = relation && id && id !== name ? `${name} [${id}]` : name;
  const text = [shorten(label, limits.value), shorten(message, limits.message)].filter(Boolean).join(': ');
  const heading = (relation ? HEADINGS[relation] : '') + text.replace(/\r?\n/g, '\n  ');
  const own = frames.filter(({ inApp }) => inApp);
  // Where the app has no frame at all, the library's first one is all there is to go on.
  const library = frames.filter(({ inApp }) => !inApp).slice(0, Math.max(limits.libraryFrames, own.length ? 0 : 1));
  const kept = new Set([...own.slice(0, limits.frames), ...library]);
  const lines = [
    ...frames
      .filter((frame) => kept.has(frame))
      .map((frame) => frameText(frame, frame === own[0] ? limits : { ...limits, sourceLines: 0 })),
    leftOut(frames.length - kept.size + omittedFrames, 'more frame'),
    leftOut(omittedErrors, 'more error'),
  ];
  return [heading, ...lines.filter(Boolean).map((line) => indent(line, 4))].join('\n');
}

function frameText(frame: StackFrame, limits: Limits): string {
  const [name, place] = [frame.function, positionOf(frame)];
  const call = `at ${shorten(name && place ? `${name} (${place})` : name || place, limits.message)}`;
  const details = [sourceText(frame, limits), pairs(labelled(frame.vars), limits)];
  return [call, ...details.filter(Boolean).map((detail) => indent(detail, 3))].join('\n');
}

/** The sign after each name tells a variable from a line of source. */
function labelled(vars: StackFrame['vars'] = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(vars).map(([name, value]) => [name, `= ${value}`]));
}

function sourceText({ source }: StackFrame, { sourceLines, message }: Limits): string {
  if (!source) return '';
  if (sourceLines === 0) return `> ${shorten(source.line.trim(), message)}`;
  const marked = (mark: string) => (line: string) => `${mark} ${shorten(line, message)}`.trimEnd();
  return [
    ...source.before.slice(-sourceLines).map(marked('|')),
    marked('>')(source.line),
    ...source.after.slice(0, sourceLines).map(marked('|')),
  ].join('\n');
}
