import { type Callee, captureFrameLines } from '../../errors/stacks/capture.ts';
import type { Envelope, SentryEvent, SentryTransport, SentryTransportFactory } from '../../wire/sentry.ts';
import { reportDegraded } from '../guard.ts';
import type { AppClient, AppScope, Hint, Processor } from './carrier.ts';

/** Before Sentry 10, a capture has been started already. */
type Capture = (() => PromiseLike<unknown>) | PromiseLike<unknown>;

interface PrivateClient extends AppClient {
  /** Runs a capture in a buffer of 64 places. */
  _process(capture: Capture): void;
  /** `flush` and `close` wait until this is 0. */
  _numProcessing: number;
}

export interface PipelineHooks {
  /** Runs after the client's own processors, and before those of the scope and `beforeSend`. */
  onEvent(event: SentryEvent): SentryEvent;
  onEnvelope(envelope: Envelope): Promise<unknown>;
}

/**
 * Runs an event through the app's scope, processors and `beforeSend`. Resolves after `onEnvelope`, or after a drop.
 * Returns nothing if the client has taken the event by a way that we cannot follow.
 */
export type Pipeline = (event: SentryEvent, scope: AppScope, hooks: PipelineHooks) => PromiseLike<unknown> | undefined;

const HOOKS = Symbol('faultline.hooks');
type OurHint = Hint & { [HOOKS]?: PipelineHooks };

const METHODS = ['_process', 'getEventProcessors', 'sendEvent', 'sendEnvelope', 'emit'];

/**
 * Dedupe would drop a repeat that has its own event id and count. ContextLines would add source that is not redacted,
 * even to a stack from another process. The others need the thrown value, which a destination never has.
 */
const SKIPPED = new Set(['Dedupe', 'ContextLines', 'LocalVariables', 'LocalVariablesAsync']);

/**
 * The app's client drops events beyond 64 at a time, and does not say which. So our events go through a view of the
 * client that has no such buffer and hands each finished envelope back. The client itself is not changed. Returns
 * nothing, after a warning, if the client does not have the expected shape.
 */
export function pipelineOf(client: AppClient): Pipeline | undefined {
  const missing = METHODS.find((name) => typeof Reflect.get(client, name) !== 'function');
  if (missing) {
    reportUnknownClient(`has no ${missing}()`);
    return undefined;
  }
  let processing: PromiseLike<unknown> | undefined;
  let sending: PipelineHooks | undefined;
  const view: AppClient = Object.assign(Object.create(client), {
    getEventProcessors: processorsOf(client),
    _process(capture: Capture) {
      processing = typeof capture === 'function' ? capture() : capture;
    },
    sendEvent(event: SentryEvent, hint: OurHint) {
      sending = hint[HOOKS];
      try {
        client.sendEvent.call(view, event, hint);
      } finally {
        sending = undefined;
      }
    },
    sendEnvelope(envelope: Envelope) {
      const hooks = sending;
      // An envelope without hooks is a session update that our event has caused.
      if (!hooks) return client.sendEnvelope(envelope);
      client.emit('beforeEnvelope', envelope);
      return hooks.onEnvelope(envelope);
    },
  });

  return (event, scope, hooks) => {
    const { type, handled } = event.exception.values.at(-1)?.mechanism ?? {};
    // Without `originalException`, LinkedErrors does not add the causes a second time.
    const hint: OurHint = { mechanism: { type, handled }, [HOOKS]: hooks };
    processing = undefined;
    view.captureEvent(event, hint, scope);
    if (!processing) reportUnknownClient('does not call _process()');
    return processing;
  };
}

/** Adds a processor ahead of the client's own, so that an event which it drops does not cost their work. */
export function addFirstProcessor(client: AppClient, processor: Processor): void {
  client.addEventProcessor(processor);
  // This is the client's own list. If it ever becomes a copy, our processor stays last, which is only slower.
  const processors = client.getEventProcessors?.() ?? [];
  if (processors.at(-1) === processor) processors.unshift(...processors.splice(-1));
}

function reportUnknownClient(fault: string): void {
  const loss = "so errors leave by Sentry's own transport, which does not retry and can lose a burst or a crash";
  reportDegraded('sentry client', `the app's Sentry client ${fault}, ${loss}. Update Faultline.`);
}

/**
 * The app's event processors, as they apply to our events. With Sentry's default integrations none is asynchronous,
 * so an event is queued before `recordError` returns, and survives a crash or `process.exit()` just after.
 */
function processorsOf(client: AppClient): () => Processor[] {
  const describeMachine = client.getEventProcessors().find(({ id }) => id === 'Context');
  const machine = describeMachine && remembered(describeMachine);
  const last: Processor = (event, hint: OurHint) => hint[HOOKS]?.onEvent(event) ?? event;
  return () => {
    const kept = client.getEventProcessors().filter(({ id = '' }) => !SKIPPED.has(id));
    return [...kept.map((processor) => (processor === describeMachine && machine) || processor), last];
  };
}

/** The Context integration is asynchronous and makes system calls for each event, so it is asked only once. */
function remembered(describeMachine: Processor): Processor {
  let machine: [string, object][] = [];
  const ask = async () => {
    const { contexts } = (await describeMachine({ contexts: {} } as SentryEvent, {})) as SentryEvent;
    machine = Object.entries(contexts).map(([name, context]) => {
      const { app_memory, free_memory, ...lasting } = context as Record<string, unknown>;
      return [name, lasting];
    });
  };
  // If the integration fails, events are sent without a description of the machine.
  ask().catch(() => {});
  return (event) => {
    const contexts = { ...event.contexts };
    for (const [name, context] of machine) contexts[name] = { ...context, ...contexts[name] };
    event.contexts = contexts;
    return event;
  };
}

/** Makes `Sentry.flush()` and `Sentry.close()` wait for `flush` too. */
export function joinFlush(client: AppClient, flush: () => Promise<unknown>): void {
  const counting = client as PrivateClient;
  if (typeof counting._numProcessing !== 'number' || typeof client.on !== 'function') {
    const remedy = "Await Faultline's flush() as well";
    reportDegraded('sentry flush', `Sentry.flush() cannot wait for Faultline in this version of Sentry. ${remedy}.`);
    return;
  }
  client.on('flush', () => {
    const done = () => counting._numProcessing--;
    counting._numProcessing++;
    flush().then(done, done);
  });
}

/**
 * Calls the factory, and finds out whether it is Sentry's own `makeNodeTransport`. Sentry does not say so, and a bundle
 * renames functions, so this goes by behaviour. A wrapper may filter or route events, so it must not pass the test.
 */
export function probeTransport(
  factory: SentryTransportFactory,
  options: Parameters<SentryTransportFactory>[0],
): { transport: SentryTransport; isStock: boolean } {
  let usesHttpModule = false;
  let changesOptions = false;
  const transport = factory(
    new Proxy(options, {
      get(target, key) {
        // Only the Node transport has this option. A wrapper that copies the options hides the read from us.
        usesHttpModule ||= key === 'httpModule';
        return Reflect.get(target, key);
      },
      set(target, key, value) {
        changesOptions = true;
        return Reflect.set(target, key, value);
      },
    }),
  );
  return { transport, isStock: usesHttpModule && !changesOptions && isUnwrapped(transport) };
}

/**
 * Sentry's `send` is a plain function. Given an envelope without items, it has one helper read the list, and sends
 * nothing. A wrapper that only passes the envelope on shows as one more call on the way.
 */
function isUnwrapped(transport: SentryTransport): boolean {
  if (!transport?.send?.prototype) return false;
  const reads: PropertyKey[] = [];
  const depthOf = (callee: Callee) => captureFrameLines(callee, Number.POSITIVE_INFINITY).split('\n').length;
  let calls = 0;
  function get(target: Envelope, key: PropertyKey): unknown {
    reads.push(key);
    calls += depthOf(get);
    return Reflect.get(target, key);
  }
  async function send(): Promise<unknown> {
    calls -= depthOf(send) + 1;
    return transport.send(new Proxy<Envelope>([{}, []], { get }));
  }
  send().catch(() => {});
  return reads.length === 1 && reads[0] === '1' && calls <= 2;
}
