/** The bounds of one snapshot. Lengths are in UTF-16 code units. */
export const LIMITS = {
  /** Errors in the tree. */
  errors: 64,
  /** Errors along the recorded error's causes, and along those of a child. The root cause is always one of them. */
  causes: 32,
  branchCauses: 8,
  /** Links followed in search of root causes. */
  links: 250_000,
  frames: 64,
  /** Frames in the whole tree. Past it, each error keeps `fewestFrames`. */
  totalFrames: 256,
  fewestFrames: 4,
  /** The innermost in-app frames, which show the lines around their own. Source is most of a record's size. */
  framesWithContext: 2,
  /** The messages of the first `longMessages` errors and of the root cause. The others get `shortMessage`. */
  message: 8192,
  longMessages: 4,
  shortMessage: 1024,
  /** Attributes of one error, and merged. OpenTelemetry keeps 128 by default, and ten of those are ours. */
  attributes: 64,
  mergedAttributes: 110,
  /** Attributes, and their text, in the whole tree. */
  totalAttributes: 256,
  totalAttributeText: 65_536,
  attributeDepth: 5,
  attributeText: 2048,
  listItems: 32,
  /** Local variables of one frame, and the text of each. */
  variables: 32,
  variableText: 512,
  /** An id, type, class name or key. */
  label: 160,
} as const;
