/** One call in a stack. Lists of frames run throw site first. */
export interface StackFrame {
  readonly function?: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** False for Node's internals, dependencies and native code. */
  readonly inApp: boolean;
  /** The dependency that the file belongs to, such as `express` or `@scope/name`. */
  readonly package?: string;
  /** Present only for in-app frames of a stack that was made in this process. */
  readonly source?: SourceExcerpt;
}

/** A frame's line of source with its neighbours. */
export interface SourceExcerpt {
  readonly before: readonly string[];
  readonly line: string;
  readonly after: readonly string[];
}
