import type { FlatAttributes } from '../../wire/attributes.ts';
import { shorten } from '../../wire/title.ts';
import { harmless, indent, table } from '../text.ts';
import { valueText } from '../values.ts';

/** In characters. The default is about 4,000 tokens for a language model. */
export const BUDGET = { least: 1000, usual: 16_000, most: 200_000 } as const;

/** How much of each part of a brief is shown. */
export interface Limits {
  /** The characters of one value, and of one message. */
  readonly value: number;
  readonly message: number;
  /** The rows of one list, such as attributes or breadcrumbs. */
  readonly rows: number;
  readonly errors: number;
  /** For each error. */
  readonly frames: number;
  readonly libraryFrames: number;
  /** On each side of the line that threw. */
  readonly sourceLines: number;
}

/** Lays a brief out within the limits. Wherever it leaves something out, it says so. */
export type Brief = (limits: Limits) => string;

const LARGEST_SCALE = 128;
const STEP = 0.75;

/** The fullest form of a brief that fits. All parts shrink together, so one long part cannot push the others out. */
export function fit(brief: Brief, budget: number): string {
  let text = harmless(brief(limitsAt(Number.POSITIVE_INFINITY)));
  for (let scale = LARGEST_SCALE; scale > 0.5 && text.length > budget; scale *= STEP) {
    text = harmless(brief(limitsAt(scale)));
  }
  const ending = '\n[cut to fit]';
  return text.length <= budget ? text : shorten(text, budget - ending.length) + ending;
}

function limitsAt(scale: number): Limits {
  const times = (factor: number, least: number) => Math.max(least, Math.floor(scale * factor));
  return {
    value: times(30, 60),
    message: times(100, 160),
    rows: times(3, 2),
    errors: times(1, 2),
    frames: times(2, 1),
    libraryFrames: times(0.2, 0),
    sourceLines: times(0.5, 0),
  };
}

/** A heading above its indented lines. Empty if there are none. */
export function section(heading: string, ...parts: string[]): string {
  const body = parts.filter(Boolean).join('\n');
  return body && `${heading}\n${indent(body, 2)}`;
}

export function joinSections(sections: readonly (string | undefined)[]): string {
  return sections.filter(Boolean).join('\n\n');
}

export function leftOut(count: number, what: string): string {
  return count > 0 ? `... ${count} ${what}${count === 1 ? '' : 's'}` : '';
}

/** Keys and their values in two columns. */
export function pairs(
  values: Partial<FlatAttributes>,
  { rows, value: length }: Pick<Limits, 'rows' | 'value'>,
): string {
  const present = Object.entries(values).flatMap(([key, value]) =>
    value === undefined ? [] : [[shorten(valueText(key), length), shorten(valueText(value), length)]],
  );
  return [table(present.slice(0, rows)), leftOut(present.length - rows, 'more value')].filter(Boolean).join('\n');
}
