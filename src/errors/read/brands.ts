// Registered symbols, so that another loaded copy of the package understands our errors.

/** On every `Fault`: the ids of its definition and that definition's parents, nearest first. */
export const LINEAGE: unique symbol = Symbol.for('faultline.v1.lineage');

/** On a layer made by `wrap`: whether it, or what it wraps, has a full stack. */
export const LAYER: unique symbol = Symbol.for('faultline.v1.layer');

/** On an error whose stack text was not made in this process. No source is ever read for it. */
export const RECEIVED: unique symbol = Symbol.for('faultline.v1.received');

/** On a definition: its choice of when to capture a stack. */
export const STACKS: unique symbol = Symbol.for('faultline.v1.stacks');

/** On a lazy attribute value. */
export const LAZY: unique symbol = Symbol.for('faultline.v1.lazy');

/** On a layer: the error under all the layers. */
export const WRAPPED: unique symbol = Symbol.for('faultline.v1.wrapped');

/** Holds a `Mark`. It is a string because neither JSON nor Node's copy of a worker's uncaught error keeps symbols. */
export const MARK = 'faultline';
