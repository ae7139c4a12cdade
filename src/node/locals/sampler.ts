import type { Debugger } from 'node:inspector';
import { isObject } from '../../errors/read/access.ts';
import { ErrorView } from '../../errors/read/error-view.ts';
import { DebuggerSession, isDebuggable } from '../../internals/inspector.ts';
import { currentScope, type Scope } from '../../record/scope/scope.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { originOf } from '../../stack/origin.ts';
import { parseStack } from '../../stack/parse.ts';
import { type Sample, takeSample, variablesByFrame } from './sample.ts';
import { Script, type Site } from './script.ts';

export const FEATURE = 'the capture of local variables';

const MAX_ARMED = 20;
const MAX_SITES = 1000;
/** How long a site stays armed, and how long it rests afterwards. */
const ARMED_MS = 3_600_000;
const REST_MS = 3_600_000;
/** Each pause takes up to a millisecond, so these bound what one armed site can cost. */
const MAX_HITS = 100;
const MAX_THROWS = 200;

interface ArmedSite {
  readonly site: Site;
  readonly expiry: NodeJS.Timeout;
  breakpointIds: string[];
  hits: number;
  throws: number;
  /** The sample of each request or job that has passed the site. Nothing if it has passed more than once. */
  readonly byScope: WeakMap<Scope, Sample | undefined>;
  /** The sample of the last hit, until the code that is running has ended. */
  latestHit?: Sample | undefined;
  isSampled: boolean;
}

/**
 * Takes one sample of local variables at each throw site that it is given, with the debugger on only meanwhile.
 *
 * A breakpoint stops the code just before the site. The site may then succeed, so a sample must be tied to its error:
 * - If the error is thrown before the running code ends, the debugger sees the very object.
 * - Otherwise, as with a rejected query, it is the error of the same request or job, if that passed the site only once.
 *
 * A site that nearly always succeeds uses up its hits. The debugger then stops at throws instead, a bounded number.
 */
export class Sampler {
  readonly #armed = new Map<string, ArmedSite>();
  readonly #restingUntil = new Map<string, number>();
  readonly #scripts = new Map<string, Script>();
  readonly #byError = new WeakMap<object, Sample>();
  #session: DebuggerSession | undefined;
  #isAfterHit = false;

  /** Does nothing for a site that is armed, or was so lately. */
  arm(site: Site): void {
    const key = keyOf(site);
    const isResting = Date.now() < (this.#restingUntil.get(key) ?? 0);
    if (isResting || this.#armed.has(key) || this.#armed.size >= MAX_ARMED || isDebuggable()) return;
    this.#session ??= new DebuggerSession(FEATURE, {
      scriptParsed: (parsed) => this.#addScript(parsed),
      paused: (pause, session) => this.#onPause(pause, session),
    });
    const expiry = setTimeout(() => this.#disarm(key), ARMED_MS).unref();
    const armed = { site, expiry, breakpointIds: [], hits: 0, throws: 0, byScope: new WeakMap(), isSampled: false };
    this.#armed.set(key, armed);
    for (const script of this.#scripts.values()) this.#setBreakpoint(armed, script);
  }

  /** The variables of this error's frames, if a sample is known to be its own. */
  varsOf(error: unknown, frames: readonly StackFrame[]): ReturnType<typeof variablesByFrame> | undefined {
    if (!isObject(error)) return undefined;
    const armed = this.#armedSiteOf(error);
    const sample = this.#byError.get(error) ?? armed?.byScope.get(currentScope());
    armed?.byScope.delete(currentScope());
    if (!sample) return undefined;
    // A crash sends the same error again.
    this.#byError.set(error, sample);
    if (armed) armed.isSampled = true;
    return variablesByFrame(sample, frames);
  }

  /** Disarms the sites whose sample has been exported. */
  disarmSampled(): void {
    for (const [key, { isSampled }] of this.#armed) if (isSampled) this.#disarm(key);
  }

  stop(): void {
    for (const key of this.#armed.keys()) this.#disarm(key);
  }

  #addScript(parsed: Debugger.ScriptParsedEventDataType): void {
    if (!parsed.url || !originOf(parsed.url).inApp) return;
    const script = new Script(parsed, () => this.#session);
    this.#scripts.set(parsed.scriptId, script);
    for (const armed of this.#armed.values()) this.#setBreakpoint(armed, script);
  }

  #setBreakpoint(armed: ArmedSite, script: Script): void {
    const location = script.breakLocation(armed.site);
    const answer = location && this.#session?.call<{ breakpointId: string }>('Debugger.setBreakpoint', { location });
    if (answer) armed.breakpointIds.push(answer.breakpointId);
  }

  #onPause(
    { reason, data, hitBreakpoints = [], callFrames }: Debugger.PausedEventDataType,
    session: DebuggerSession,
  ): void {
    // Somebody has opened the inspector since, and every pause of ours would stop the app for them.
    if (isDebuggable()) {
      this.stop();
      return;
    }
    const sample = () => takeSample(callFrames, this.#scripts, session);
    if (reason === 'exception' || reason === 'promiseRejection') {
      const { objectId } = (data ?? {}) as { objectId?: string };
      const innermost = callFrames.find(({ location }) => this.#scripts.has(location.scriptId))?.location;
      const isAt = (site: Site) => innermost && this.#scripts.get(innermost.scriptId)?.isOnLineOf(site, innermost);
      this.#onThrow(objectId && session.objectOf(objectId), (site) => (isAt(site) ? sample() : undefined));
    }
    for (const armed of this.#armed.values()) {
      if (armed.breakpointIds.some((id) => hitBreakpoints.includes(id))) this.#onHit(armed, sample);
    }
  }

  #onHit(armed: ArmedSite, sample: () => Sample): void {
    const scope = currentScope();
    armed.latestHit = sample();
    armed.byScope.set(scope, armed.byScope.has(scope) ? undefined : armed.latestHit);
    if (++armed.hits >= MAX_HITS) {
      // Later passes go unseen, so the earlier ones no longer prove anything.
      Object.assign(armed, { latestHit: undefined, byScope: new WeakMap() });
      this.#removeBreakpoints(armed);
    }
    if (this.#isAfterHit) return;
    this.#setAfterHit(true);
    queueMicrotask(() => this.#setAfterHit(false));
  }

  #onThrow(thrown: unknown, sampleAt: (site: Site) => Sample | undefined): void {
    const armed = isObject(thrown) ? this.#armedSiteOf(thrown) : undefined;
    // A later throw of the same object is a rethrow, from another place.
    if (armed && !this.#byError.has(thrown as object)) {
      // An error may be made in one function and thrown by its caller. The breakpoint's sample has both.
      const taken = armed.latestHit ?? sampleAt(armed.site);
      if (taken) this.#byError.set(thrown as object, taken);
      armed.latestHit = undefined;
      armed.byScope.delete(currentScope());
    }
    for (const [key, other] of this.#armed) if (++other.throws > MAX_THROWS) this.#disarm(key);
  }

  #setAfterHit(isAfterHit: boolean): void {
    this.#isAfterHit = isAfterHit;
    if (!isAfterHit) for (const armed of this.#armed.values()) armed.latestHit = undefined;
    const isWatching = isAfterHit || [...this.#armed.values()].some(({ hits }) => hits >= MAX_HITS);
    this.#session?.call('Debugger.setPauseOnExceptions', { state: isWatching ? 'all' : 'none' });
  }

  #armedSiteOf(error: object): ArmedSite | undefined {
    const site = this.#armed.size > 0 ? siteOf(new ErrorView(error)) : undefined;
    return site && this.#armed.get(keyOf(site));
  }

  #removeBreakpoints(armed: ArmedSite): void {
    for (const breakpointId of armed.breakpointIds.splice(0)) {
      this.#session?.call('Debugger.removeBreakpoint', { breakpointId });
    }
  }

  #disarm(key: string): void {
    const armed = this.#armed.get(key);
    if (!armed) return;
    clearTimeout(armed.expiry);
    this.#removeBreakpoints(armed);
    this.#armed.delete(key);
    if (this.#restingUntil.size >= MAX_SITES) this.#restingUntil.clear();
    this.#restingUntil.set(key, Date.now() + REST_MS);
    this.#setAfterHit(this.#isAfterHit);
    if (this.#armed.size > 0) return;
    this.#session?.close();
    this.#session = undefined;
    this.#scripts.clear();
  }
}

/** The innermost place of the app's own in an error's stack. A layer made by `wrap` has no throw site. */
export function siteOf(error: ErrorView): Site | undefined {
  if (!error.isLocal || error.kind === 'layer') return undefined;
  const { file, line, column } = parseStack(error.frameLines).find((frame) => frame.inApp) ?? {};
  return file && line && column ? { file, line, column } : undefined;
}

export function keyOf({ file, line, column }: Site): string {
  return `${file}:${line}:${column}`;
}
