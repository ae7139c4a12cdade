import type { StackFrame } from '../stack/frame.ts';
import type { AttributeValue } from '../wire/attributes.ts';

export function valueText(value: AttributeValue): string {
  return typeof value === 'object' || value === '' ? JSON.stringify(value) : String(value);
}

export function positionOf({ file, line, column }: StackFrame): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}

/** The end of a long absolute path. Its beginning says where the app is installed, and is the same in every frame. */
export function shortPath(file: string): string {
  const parts = /^(?:\/|[a-z]:[/\\]|file:)/i.test(file) ? file.split(/(?=[/\\])/) : [];
  const library = parts.findLastIndex((part) => part.slice(1) === 'node_modules');
  const start = library >= 0 ? library : parts.length - 3;
  return start > 1 ? `…${parts.slice(start).join('')}` : file;
}
