export { type Definition, type DefinitionOptions, defineError } from './errors/define.ts';
export { type Attributes, Fault, type FaultOptions } from './errors/fault.ts';
export { lazy } from './errors/lazy.ts';
export { type StackMode, withoutStacks } from './errors/stack-switch.ts';
export { wrap } from './errors/wrap.ts';
export type { Destination } from './record/destination.ts';
export type { Snapshot } from './record/snapshot.ts';
export type { StackFrame } from './stack/frame.ts';
export { parseStack } from './stack/parse.ts';
