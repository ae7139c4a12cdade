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
  /** For in-app frames: read from disk if the stack was made in this process, or quoted by a Python traceback. */
  readonly source?: SourceExcerpt;
  /** Local variables by name, each as redacted text. Only a sampled occurrence has them. */
  readonly vars?: Readonly<Record<string, string>>;
  /** Names the source map of a frame that is still minified, so that a server which has that map can apply it. */
  readonly debugId?: string;
}

/** A frame's line of source with its neighbours. */
export interface SourceExcerpt {
  readonly before: readonly string[];
  readonly line: string;
  readonly after: readonly string[];
}
