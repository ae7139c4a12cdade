import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { guarded } from './guard.ts';

/**
 * Subscribes each handler to the diagnostics channel that its key names. Node turns a subscriber's throw into an
 * uncaught exception, so each is guarded. Returns the undo.
 */
export function subscribeTo<Message>(
  feature: string,
  handlers: Record<string, (message: Message) => void>,
): () => void {
  const listeners = Object.entries(handlers).map(([name, handle]) => {
    return [name, guarded(feature, (message: unknown) => handle(message as Message))] as const;
  });
  for (const [name, listener] of listeners) subscribe(name, listener);
  return () => {
    for (const [name, listener] of listeners) unsubscribe(name, listener);
  };
}
