import type { StackFrame } from '../../stack/frame.ts';

/** A frame as V8 writes it, without the leading "at". */
export function frameText({ function: name, file, line, column }: Omit<StackFrame, 'inApp'>): string {
  const place = file ? [file, line, line === undefined ? undefined : column] : ['<anonymous>'];
  const location = place.filter((part) => part !== undefined).join(':');
  return (name ? `${name} (${location})` : location).replace(/[\r\n]/g, ' ');
}

export function headerText(name: string, message: string): string {
  return message === '' ? name : `${name}: ${message}`;
}

/** The text of a `stack` property. */
export function stackText(name: string, message: string, frames: readonly Omit<StackFrame, 'inApp'>[]): string {
  return [headerText(name, message), ...frames.map((frame) => `    at ${frameText(frame)}`)].join('\n');
}
