import { MAX_LABEL } from '../../redaction/clean-text.ts';

/** The bounds of one snapshot. `Limits` in errors/normalize/tree.ts explains those of the first group. */
export const LIMITS = {
  errors: 64,
  errorDepth: 64,
  causes: 32,
  branchCauses: 8,
  message: 8192,
  longMessages: 4,
  shortMessage: 1024,
  /** More are read than kept, so that those left out can be counted and their secrets known. */
  fields: 256,
  attributeDepth: 5,
  attributeText: 2048,
  listItems: 32,
  nestedValues: 512,
  totalText: 65_536,
  fewestValues: 64,
  shortestText: MAX_LABEL as number,

  frames: 64,
  /** Frames in the whole tree. Past it, each error keeps `fewestFrames`. */
  totalFrames: 256,
  fewestFrames: 4,
  /** The innermost in-app frames, which show the lines around their own. Source is most of a record's size. */
  framesWithContext: 2,
  /** Attributes of one error, merged, and in the whole tree. OpenTelemetry keeps 128 by default, and ten are ours. */
  attributes: 64,
  mergedAttributes: 110,
  totalAttributes: 256,
  /** The `totalText` of the scope's user, attributes and breadcrumbs. */
  contextText: 32_768,
  /** Local variables of one frame, and the text of each. */
  variables: 32,
  variableText: 512,
  /** An id, type, class name or key. */
  label: MAX_LABEL as number,
} as const;
