import { withoutColour } from '../../stack/colour.ts';
import type { Format, Thrown } from './format.ts';
import { browser } from './formats/browser.ts';
import { dotnet } from './formats/dotnet.ts';
import { go } from './formats/go.ts';
import { java } from './formats/java.ts';
import { node } from './formats/node.ts';
import { python } from './formats/python.ts';
import { ruby } from './formats/ruby.ts';
import { unknown } from './formats/unknown.ts';

export interface ParsedReport {
  readonly format: Format;
  readonly lines: readonly string[];
  readonly error: Thrown;
}

/** The formats of release 0.1, the most distinctive first: V8's `at` lines resemble Java's and Mono's. */
export const FIRST_FORMATS: readonly Format[] = [python, go, ruby, java, dotnet, node];
export const FORMATS: readonly Format[] = [...FIRST_FORMATS, browser];

const MAX_LENGTH = 256 * 1024;
const MAX_LINES = 4000;
const MAX_LINE_LENGTH = 1000;
/** Stands in for the message while the text is parsed. */
const MESSAGE_MARK = '\ufffc';

/** Reads a stack text in one of the known formats, trying the sender's language first. */
export function readKnown(
  text: string,
  message: string,
  language: string | undefined,
  known: readonly Format[] = FORMATS,
): ParsedReport | undefined {
  const formats = [...known].sort((a, b) => Number(speaks(b, language)) - Number(speaks(a, language)));
  // A message can quote another stack, even another runtime's, so it is hidden unless it holds the only frames.
  const hidden = message.includes('\n') && text.includes(message) ? text.replaceAll(message, MESSAGE_MARK) : undefined;
  for (const candidate of hidden === undefined ? [text] : [hidden, text]) {
    const lines = linesOf(candidate);
    for (const format of formats) {
      const error = format.parse(lines);
      if (!error) continue;
      if (candidate === hidden) restoreMessage(error, message);
      return { format, lines, error };
    }
  }
  return undefined;
}

export function readUnknown(text: string, message: string): ParsedReport {
  const lines = linesOf(message.includes('\n') ? text.replace(message, '') : text);
  return { format: unknown, lines, error: unknown.parse(lines) };
}

/** The rules for frames of this language that came as data. JavaScript's, which change nothing, serve for any other. */
export function formatFor(language: string | undefined): Format {
  return FORMATS.find((format) => speaks(format, language)) ?? node;
}

function speaks(format: Format, language: string | undefined): boolean {
  return language !== undefined && format.languages.includes(language.toLowerCase());
}

/** An over-long text loses its middle, because runtimes disagree about which end holds the error. */
function linesOf(text: string): string[] {
  const kept = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH / 2)}\n ${text.slice(-MAX_LENGTH / 2)}` : text;
  const lines = withoutColour(kept)
    .replace(/^\ufeff?(?:\r?\n)*/, '')
    .trimEnd()
    .split(/\r?\n/);
  if (lines.length > MAX_LINES) lines.splice(MAX_LINES / 2, lines.length - MAX_LINES);
  return lines.map((line) => line.slice(0, MAX_LINE_LENGTH));
}

function restoreMessage(root: Thrown, message: string): void {
  const pending = [root];
  for (const error of pending) {
    error.message = error.message.replace(MESSAGE_MARK, () => message);
    pending.push(...[error.cause ?? [], error.previous, error.members, error.suppressed].flat());
  }
}
