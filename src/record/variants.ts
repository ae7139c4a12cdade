// One group can hold several bugs: a definition is thrown in many places, and an app can choose one fingerprint for
// anything. A variant is one throw site with one root cause. A storm of one variant must not hide the others.
import { ownField } from '../errors/read/access.ts';
import type { ErrorView } from '../errors/read/error-view.ts';
import type { Causes } from '../errors/read/walk.ts';
import { errorRateOf } from '../errors/stacks/error-rate.ts';
import { causalPath, detailsIn, hasOwnId } from './fingerprint.ts';
import { parsedStackOf } from './snapshot/parsed-stack.ts';

/** How many new variants of one group may pass the rate limit in a minute. */
const MAX_NEW = 20;
const WINDOW_MS = 60_000;
/** How many keys a group remembers. A variant has two. */
const MAX_KEYS = 200;
/** SQLSTATE's class for an unknown table, column or function, and for bad syntax. */
const BAD_STATEMENT = /^42[\dA-Z]{3}$/;
const MAX_OPERATION = 200;
/** The words that open a message, up to the first that may be a value. */
const FIRST_WORDS = /^(?:\p{L}{1,20}(?:[ :,]+|$)){0,4}/u;

export interface Variant {
  readonly cause: string;
  /** The cause and the throw site. It is the same as `cause` for an error without a stack. */
  readonly key: string;
}

/** The variants of one group that have been exported. */
export interface Variants {
  /** The event id of the latest sample, by key. The oldest comes first. */
  readonly samples: Map<string, string>;
  windowStart: number;
  passed: number;
}

export function variantOf(causes: Causes): Variant {
  const path = causalPath(causes);
  const [outermost, root] = [path[0] as ErrorView, path.at(-1) as ErrorView];
  const cause = identityOf(root);
  // In a storm our errors capture no stack, so their throw site is unknown rather than new.
  const isUnknown = outermost.isOurs && (errorRateOf(outermost.id).storming || outermost.frameLines === '');
  if (isUnknown) return { cause, key: cause };
  return { cause, key: cause + siteOf(outermost) + (root === outermost || root.isOurs ? '' : siteOf(root)) };
}

/** Whether this variant has never been exported, and there is room to let it past the rate limit. */
export function admitIfNew(variants: Variants, { key }: Variant, now: number): boolean {
  if (variants.samples.has(key)) return false;
  if (Math.abs(now - variants.windowStart) >= WINDOW_MS) {
    variants.windowStart = now;
    variants.passed = 0;
  }
  return variants.passed++ < MAX_NEW;
}

export function noteSample({ samples }: Variants, { cause, key }: Variant, eventId: string): void {
  for (const each of [cause, key]) {
    // The order matters only once keys are dropped. Until then, a key that is known keeps its place.
    if (samples.size >= MAX_KEYS) samples.delete(each);
    // A key may be a slice that keeps a huge message alive. Its clone does not.
    samples.set(samples.has(each) ? each : structuredClone(each), eventId);
    if (samples.size > MAX_KEYS) samples.delete(samples.keys().next().value as string);
  }
}

function identityOf(error: ErrorView): string {
  if (error.isOurs && hasOwnId(error)) return error.id;
  const words = error.id === error.name ? FIRST_WORDS.exec(error.message)?.[0] : '';
  return `${error.id.slice(0, 200)}\n${words}\n${detailsIn(error).join()}\n${operationOf(error)}`;
}

/** Which query or command was wrong. A driver's error often has no throw site that could tell. */
function operationOf({ value, code, message }: ErrorView): string {
  const command = ownField(ownField(value, 'command') ?? {}, 'name');
  if (typeof command === 'string') return command.slice(0, MAX_OPERATION);
  const state = ownField(value, 'sqlState') ?? code;
  if (typeof state !== 'string' || !BAD_STATEMENT.test(state)) return '';
  // Knex puts the statement before the reason, so the names that are at fault stand at the end.
  return message.slice(-MAX_OPERATION).replace(/\d+/g, '');
}

function siteOf(error: ErrorView): string {
  if (error.frameLines === '') return '';
  const { frames, lines } = parsedStackOf(error);
  const inApp = frames.findIndex((frame) => frame.inApp);
  return `\n${lines[Math.max(inApp, 0)]}`;
}
