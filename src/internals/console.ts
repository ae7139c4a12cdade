import { subscribeTo } from './diagnostics.ts';
import { guarded } from './guard.ts';
import { patch } from './patch.ts';
import { undoAll } from './undo.ts';

const METHODS = ['debug', 'log', 'info', 'warn', 'error'] as const;
const FEATURE = 'the console hook';
/** Every release since this one publishes each call on a diagnostics channel. */
const FIRST_NODE_WITH_CHANNELS = 24;

export type ConsoleMethod = (typeof METHODS)[number];

/** Tells `onCall` about each call of a console method. Returns the undo. */
export function watchConsole(onCall: (method: ConsoleMethod, args: readonly unknown[]) => void): () => void {
  if (Number.parseInt(process.versions.node, 10) >= FIRST_NODE_WITH_CHANNELS) {
    const handlers = METHODS.map((method) => [`console.${method}`, (args: unknown[]) => onCall(method, args)] as const);
    return subscribeTo(FEATURE, Object.fromEntries(handlers));
  }
  const notify = guarded(FEATURE, onCall);
  return undoAll(
    METHODS.map((method) =>
      patch(console, method, (original, active) => {
        function call(this: unknown, ...args: unknown[]): void {
          if (active()) notify(method, args);
          Reflect.apply(original, this, args);
        }
        return Object.defineProperty(call, 'name', { value: method });
      }),
    ),
  );
}
