import { redactCode } from '../../redaction/text.ts';
import { checkOptions, invalid } from '../../runtime/show.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { sharedTail } from '../../stack/shared-tail.ts';
import { HEADINGS } from '../../wire/chain.ts';
import { type BoundedTree, boundedTreeOf } from '../normalize/bounded-tree.ts';
import { DataCopier } from '../normalize/data.ts';
import { fullMessage, ownMessage } from '../normalize/message.ts';
import { ErrorView } from '../read/error-view.ts';
import { frameText, headerText } from '../stacks/frame-text.ts';
import { FRAME_FILTERS, type Frame, type FrameFilter, filterFrames, ownFrames } from '../stacks/frames.ts';
import { describe } from './describe.ts';

export interface FormatOptions extends FrameFilter {
  /** `message`: the messages alone. `locations`: one place per layer. `full`, the default: everything. */
  style?: 'message' | 'locations' | 'full';
  /** A number of spaces, or the text itself. Default 4. */
  indent?: number | string;
  /** Shows file names without their folders. */
  baseNames?: boolean;
  /** Leaves out causes, children and earlier failures. */
  firstOnly?: boolean;
  /** Adds terminal colours. */
  color?: boolean;
}

const STYLES = ['message', 'locations', 'full'];
const COLOURS = { red: [31, 39], bold: [1, 22], dim: [2, 22] } as const;

/**
 * Any thrown value as text for a person. Attributes are redacted; messages stand as they are.
 *
 * @example
 * console.error(formatError(err, { source: true, color: process.stderr.isTTY }));
 */
export function formatError(value: unknown, options: FormatOptions = {}): string {
  checkOptions('formatError', options, ['style', 'indent', 'baseNames', 'firstOnly', 'color', ...FRAME_FILTERS]);
  const { style = 'full', firstOnly } = options;
  if (!STYLES.includes(style)) throw invalid('style', "'message', 'locations' or 'full'", style);
  const root = firstOnly
    ? { error: new ErrorView(value), below: { cause: [], child: [], previous: [] }, omitted: 0 }
    : boundedTreeOf(value);
  return style === 'message' ? fullMessage(root) : new Printer(options).linesOf(root, '', []).join('\n');
}

class Printer {
  readonly #options: FormatOptions;
  readonly #indent: string;
  readonly #copier = new DataCopier();

  constructor(options: FormatOptions) {
    const { indent = 4 } = options;
    if (typeof indent !== 'string' && !(indent >= 0)) throw invalid('indent', 'a number of spaces or a text', indent);
    this.#options = options;
    this.#indent = typeof indent === 'string' ? indent : ' '.repeat(indent);
  }

  /** `outer` holds the frames of the enclosing error, against which shared ones are folded. */
  linesOf(node: BoundedTree, label: string, outer: readonly StackFrame[]): string[] {
    const { error, below, omitted, repeats } = node;
    const isFull = this.#options.style !== 'locations';
    const title = isFull || error.kind !== 'layer' ? headerText(error.name, error.message) : ownMessage(node);
    if (repeats) return [`${label}[shown above: ${title.split('\n', 1)[0]}]`];

    const frames = filterFrames(ownFrames(error), this.#options);
    const enclosing = frames.length > 1 ? frames : outer;
    const body = [
      ...(isFull
        ? [...this.#folded(frames, outer), ...describe(error, this.#copier, this.#options.color)]
        : this.#location(frames)),
      ...below.child.flatMap((child) => this.linesOf(child, HEADINGS.child, enclosing)),
      ...below.previous.flatMap((previous) => this.linesOf(previous, HEADINGS.previous, enclosing)),
      ...(omitted > 0 ? [this.#paint('dim', `... ${omitted} more ${omitted === 1 ? 'error' : 'errors'}`)] : []),
    ];
    return [
      ...(this.#paint('bold', label) + this.#paint('red', title || error.name)).split('\n'),
      ...body.map((line) => this.#indent + line),
      ...below.cause.flatMap((cause) => this.linesOf(cause, isFull ? HEADINGS.cause : '', enclosing)),
    ];
  }

  #location(frames: readonly Frame[]): string[] {
    const frame = frames.find(({ inApp }) => inApp) ?? frames[0];
    return frame ? this.#frame(frame) : [];
  }

  #folded(frames: readonly Frame[], outer: readonly StackFrame[]): string[] {
    const end = frames.length - sharedTail(frames, outer).count;
    const lines = frames.slice(0, end).flatMap((frame) => this.#frame(frame));
    const omitted = frames.at(-1)?.omitted;
    if (end < frames.length) lines.push(this.#paint('dim', `... ${frames.length - end} more`));
    if (omitted) lines.push(this.#paint('dim', `... ${omitted} not shown`));
    return lines;
  }

  #frame(frame: Frame): string[] {
    const file = this.#options.baseNames ? frame.file?.split(/[/\\]/).at(-1) : frame.file;
    const text = `at ${frameText({ ...frame, file })}`;
    return [frame.inApp ? text : this.#paint('dim', text), ...this.#excerpt(frame)];
  }

  #excerpt({ source, line = 0 }: Frame): string[] {
    if (!source) return [];
    const width = String(line + source.after.length).length;
    return [...source.before, source.line, ...source.after].map((code, index) => {
      const number = line - source.before.length + index;
      const text = `${number === line ? '>' : ' '} ${String(number).padStart(width)} | ${redactCode(code)}`.trimEnd();
      return this.#indent + this.#paint(number === line ? 'bold' : 'dim', text);
    });
  }

  #paint(colour: keyof typeof COLOURS, text: string): string {
    const [on, off] = COLOURS[colour];
    return this.#options.color && text ? `\u001b[${on}m${text}\u001b[${off}m` : text;
  }
}
