import type { StackFrame } from '../stack/frame.ts';
import type { AttributeValue } from '../wire/attributes.ts';

export function valueText(value: AttributeValue): string {
  return typeof value === 'object' || value === '' ? JSON.stringify(value) : String(value);
}

export function positionOf({ file, line, column }: StackFrame): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}
