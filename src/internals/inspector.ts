// V8's inspector, used inside the process. No port is opened.
import type { Debugger, Session } from 'node:inspector';
import { shared } from '../runtime/shared.ts';
import { guarded } from './guard.ts';

/** Code that the inspector evaluates can reach only globals, so it finds our functions in the shared state. */
const hooks = shared('inspector', () => ({
  onInterrupt: undefined as ((interrupt: never) => void) | undefined,
  onPause: undefined as (() => void) | undefined,
  received: [] as unknown[],
}));
const HOOKS = "globalThis[Symbol.for('faultline.v1')].inspector";

/** Why this process cannot use the inspector, if it cannot. */
export function whyNoInspector(): string | undefined {
  try {
    const session = newSession();
    session.connect();
    session.disconnect();
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code ?? String(error);
  }
}

/** Whether a person's debugger may attach, as under `--inspect`. A pause of ours would stop the app for them. */
export function isDebuggable(): boolean {
  return process.getBuiltinModule('node:inspector').url() !== undefined;
}

/**
 * From another thread: makes the main thread call its interrupt handler, on top of whatever JavaScript it is running.
 * Native code is not interrupted, so the call then waits for its return.
 */
export function interruptMainThread<Interrupt>(interrupt: Interrupt): void {
  try {
    const session = newSession();
    session.connectToMainThread();
    session.post('Runtime.evaluate' as string, {
      expression: `${HOOKS}.onInterrupt(${JSON.stringify(interrupt)})`,
      silent: true,
      // A pause inside the handler would let Node close this session while it is in use.
      disableBreaks: true,
    });
    // At once, because Node prints a line and waits if the process ends while another thread is connected.
    session.disconnect();
  } catch {
    // There is no inspector. The main thread has found that out by itself.
  }
}

/** Sets what `interruptMainThread` calls, and what is told of each pause of ours. */
export function setInspectorHooks<Interrupt>(onInterrupt?: (interrupt: Interrupt) => void, onPause?: () => void): void {
  Object.assign(hooks(), { onInterrupt, onPause });
}

export interface DebuggerEvents {
  /** The thread stands still until this returns. */
  paused?(pause: Debugger.PausedEventDataType, session: DebuggerSession): void;
  /** For each script that is loaded already, before the constructor returns, and then for each new one. */
  scriptParsed?(script: Debugger.ScriptParsedEventDataType): void;
}

/** The debugger of this thread. While any such session is open, a throw and an `await` are a little slower. */
export class DebuggerSession {
  readonly #session = newSession();

  constructor(feature: string, events: DebuggerEvents) {
    const paused = guarded(feature, events.paused ?? (() => {}));
    const scriptParsed = guarded(feature, events.scriptParsed ?? (() => {}));
    this.#session.connect();
    this.#session.on('Debugger.scriptParsed', ({ params }) => scriptParsed(params));
    this.#session.on('Debugger.paused', ({ params }) => {
      paused(params, this);
      if (isDebuggable()) return;
      hooks().onPause?.();
      // The thread would go on without this, but V8 would keep about 30 KB for each pause.
      this.call('Debugger.resume');
    });
    this.call('Debugger.enable', { maxScriptsCacheSize: 0 });
  }

  /** Calls a method of the protocol. In the same thread, the answer comes at once. Nothing if the call fails. */
  call<Result = object>(method: string, parameters?: object): Result | undefined {
    let answer: object | undefined;
    try {
      this.#session.post(method, parameters, (_error, result) => {
        answer = result;
      });
    } catch {
      // The session is closed.
    }
    return answer as Result | undefined;
  }

  /** The object that the inspector knows by this id. */
  objectOf(objectId: string | undefined): unknown {
    const { received } = hooks();
    const functionDeclaration = `function () { ${HOOKS}.received.push(this); }`;
    this.call('Runtime.callFunctionOn', { objectId, functionDeclaration, silent: true });
    return received.pop();
  }

  close(): void {
    this.#session.disconnect();
  }
}

/** In an interrupt: whether a debugger holds this thread at a pause. With `resume`, the thread is let go. */
export function probePause({ resume }: { resume: boolean }): boolean {
  const session = newSession();
  let isPaused = false;
  session.connect();
  // A session that joins during a pause is told of it at once.
  session.on('Debugger.paused', () => {
    isPaused = true;
  });
  session.post('Debugger.enable', { maxScriptsCacheSize: 0 });
  if (isPaused && resume) session.post('Debugger.resume', () => {});
  session.disconnect();
  return isPaused;
}

function newSession(): Session {
  // Loaded late, because the module throws in a Node that was built without the inspector.
  return new (process.getBuiltinModule('node:inspector').Session)();
}
