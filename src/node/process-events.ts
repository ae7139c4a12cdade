import { patch } from './patch.ts';

/** Wraps the delivery of one event to the app's listeners. `emit` delivers it and returns whether there were any. */
export type Interceptor = (emit: () => boolean, args: unknown[]) => boolean;

type Emitter = { emit(event: string, ...args: unknown[]): boolean };

/**
 * Sees process events without being a listener. Node and many libraries decide how the process ends by whether an
 * event has listeners, so one of ours would change the outcome. Returns the undo.
 */
export function intercept(interceptors: Readonly<Record<string, Interceptor>>): () => void {
  const byEvent = new Map(Object.entries(interceptors));
  return patch(process as Emitter, 'emit', (original, active) => {
    const inherited = !Object.hasOwn(process, 'emit');
    return function (this: Emitter, event, ...args) {
      // The domain module replaces the inherited method later on.
      const emit = (inherited ? Object.getPrototypeOf(process).emit : original).bind(this, event, ...args);
      const interceptor = active() ? byEvent.get(event) : undefined;
      return interceptor ? interceptor(emit, args) : emit();
    };
  });
}
