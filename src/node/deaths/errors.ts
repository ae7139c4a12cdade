// The failures of a process that have no error object.
import { defineError } from '../../errors/create/define.ts';
import type { Attributes } from '../../errors/create/fault.ts';
import { frameText } from '../../errors/stacks/frame-text.ts';
import type { StackFrame } from '../../stack/frame.ts';

const DEFINITIONS = {
  'process.hang': { name: 'ProcessHang', type: 'hang' },
  'process.out_of_memory': { name: 'ProcessOutOfMemory', type: 'out_of_memory' },
  'process.killed': { name: 'ProcessKilled', type: 'killed' },
};

export interface Failure {
  readonly message: string;
  readonly attributes: Attributes;
  /** Tells the groups of one id apart. */
  readonly variant?: string | undefined;
  /** As V8 gave them, before any source map. */
  readonly frames?: readonly StackFrame[];
}

export function processError(id: keyof typeof DEFINITIONS, failure: Failure): Error {
  const { message, attributes, variant, frames = [] } = failure;
  const Definition = defineError(id, { ...DEFINITIONS[id], stacks: 'never' });
  const error = new Definition(attributes, { fingerprint: variant ? `${id} ${variant}` : id });
  error.message = message;
  error.stack = [`${error.name}: ${message}`, ...frames.map((frame) => `    at ${frameText(frame)}`)].join('\n');
  return error;
}

export function megabytes(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MB`;
}
