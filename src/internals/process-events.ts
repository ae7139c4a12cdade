import { constants } from 'node:os';
import { patch } from './patch.ts';

/** Wraps the delivery of one event to the app's listeners. `emit` delivers it and returns whether there were any. */
type Interceptor = (emit: () => boolean, args: unknown[]) => boolean;

type Emitter = { emit(event: string | symbol, ...args: unknown[]): boolean };

/**
 * Sees process events without being a listener. Node and many libraries decide how the process ends by whether an
 * event has listeners, so one of ours would change the outcome. Returns the undo.
 */
export function intercept(interceptors: Readonly<Record<string, Interceptor>>): () => void {
  const probe = Symbol('faultline');
  const byEvent = new Map<string | symbol, Interceptor>([...Object.entries(interceptors), [probe, () => true]]);
  const emitter = process as Emitter;
  const wrap = () =>
    patch(emitter, 'emit', (original, active) => {
      const inherited = !Object.hasOwn(process, 'emit');
      return function (this: Emitter, event, ...args) {
        // The domain module replaces the inherited method later on.
        const emit = (inherited ? Object.getPrototypeOf(process).emit : original).bind(this, event, ...args);
        const interceptor = active() ? byEvent.get(event) : undefined;
        return interceptor ? interceptor(emit, args) : emit();
      };
    });

  let unwrap: (() => void) | undefined = wrap();
  // As it adds or removes its listeners, signal-exit goes back to the `emit` that it saw when it was imported.
  const repair = (): void => {
    if (!unwrap || emitter.emit(probe)) return;
    unwrap();
    unwrap = wrap();
  };
  const onChange = (event: unknown) => event === 'SIGTERM' && process.nextTick(repair);
  process.on('newListener', onChange).on('removeListener', onChange);
  return () => {
    process.off('newListener', onChange).off('removeListener', onChange);
    unwrap?.();
    unwrap = undefined;
  };
}

/** Offers `handle` each signal that the process sends to itself. If it returns true, none is sent. Returns the undo. */
export function interceptSelfKill(handle: (signal: NodeJS.Signals) => boolean): () => void {
  return patch(process, 'kill', (original) => (pid, signal = 'SIGTERM') => {
    const name = Object.entries(constants.signals).find((known) => known.includes(signal))?.[0];
    return (Number(pid) === process.pid && handle(name as NodeJS.Signals)) || original.call(process, pid, signal);
  });
}

/** Sentry marks its `uncaughtException` listener, which exits if it is the only one. */
export function isSentryCrashListener(listener: object): boolean {
  return '_errorHandler' in listener;
}
