import type { AppClient, Processor } from '../../internals/sentry/carrier.ts';
import type { SentryEvent } from '../../wire/sentry.ts';
import { addShortTags } from './event.ts';

/**
 * Dedupe would drop a repeat that has its own event id and count. ContextLines would add source that is not redacted,
 * even to a stack from another process. The others need the thrown value, which a destination never has.
 */
const SKIPPED = new Set(['Dedupe', 'ContextLines', 'LocalVariables', 'LocalVariablesAsync']);

/**
 * The app's event processors, as they apply to our events. With Sentry's default integrations none is asynchronous,
 * so an event is queued before `recordError` returns and survives a crash or `process.exit()` just after.
 */
export function processorsOf(client: AppClient): () => Processor[] {
  const describeMachine = client.getEventProcessors().find(({ id }) => id === 'Context');
  const machine = describeMachine && remembered(describeMachine);
  return () => {
    const processors: Processor[] = [addShortTags];
    for (const processor of client.getEventProcessors()) {
      if (machine && processor === describeMachine) processors.push(machine);
      else if (!SKIPPED.has(processor.id ?? '')) processors.push(processor);
    }
    return processors;
  };
}

/** The Context integration is asynchronous and makes system calls for each event, so it is asked once. */
function remembered(describeMachine: Processor): Processor {
  let machine: [string, object][] = [];
  Promise.resolve(describeMachine({ contexts: {} } as SentryEvent, {})).then(
    (described) => {
      machine = Object.entries((described as SentryEvent).contexts).map(([name, context]) => {
        const { app_memory, free_memory, ...lasting } = context as Record<string, unknown>;
        return [name, lasting];
      });
    },
    // Events are then sent without a description of the machine.
    () => {},
  );
  return (event) => {
    const contexts = Object.assign({}, event.contexts);
    for (const [name, context] of machine) contexts[name] = Object.assign({}, context, contexts[name]);
    event.contexts = contexts;
    return event;
  };
}
