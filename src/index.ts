export type { Destination } from './record/destination.ts';
export type { Snapshot } from './record/snapshot.ts';
export type { StackFrame } from './stack/frame.ts';
