import type { FlatAttributes, Severity } from './attributes.ts';

/** The standard names under which an error's log record says who made which request. */
export const CONTEXT = {
  /** Followed by a key of the user, as in `user.id`. */
  userPrefix: 'user.',
  userId: 'user.id',
  method: 'http.request.method',
  route: 'http.route',
  path: 'url.path',
  query: 'url.query',
  /** Followed by the header's name in lower case. The value is a list of one string. */
  headerPrefix: 'http.request.header.',
} as const;

/** The request during which an error was recorded. It is redacted, and holds no cookie and no body. */
export interface RequestContext {
  readonly method: string;
  /** The pattern, such as `/users/:id`, if a router has matched one. */
  readonly route?: string;
  readonly path: string;
  /** Without the question mark. */
  readonly query?: string;
  /** A short list of safe headers, with lower-case names. */
  readonly headers: Readonly<Record<string, string>>;
}

/** Something that the request or job did before the error. */
export interface Breadcrumb {
  /** Milliseconds since the epoch. */
  readonly time: number;
  /** `console`, `winston`, `pino`, `http`, `query`, or what the app chose. */
  readonly category: string;
  readonly level: Severity;
  readonly message: string;
  readonly data?: FlatAttributes;
}

export const BREADCRUMBS_VERSION = 1;

/** The JSON in the `faultline.breadcrumbs` attribute. Readers ignore fields that they do not know. */
export interface Breadcrumbs {
  readonly version: number;
  /** Oldest first. */
  readonly breadcrumbs: readonly Breadcrumb[];
}
