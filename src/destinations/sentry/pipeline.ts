import type { AppClient, AppScope, Capture, Hint } from '../../internals/sentry/carrier.ts';
import type { Envelope, SentryEvent } from '../../wire/sentry.ts';
import { processorsOf } from './processors.ts';

const ON_ENVELOPE = Symbol('faultline.onEnvelope');

type OnEnvelope = (envelope: Envelope) => Promise<unknown>;

/** Runs an event through the app's scope, processors and `beforeSend`. Resolves after `onEnvelope`, or after a drop. */
export type Pipeline = (event: SentryEvent, scope: AppScope, onEnvelope: OnEnvelope) => PromiseLike<unknown>;

/**
 * The app's client drops events beyond 64 at a time and tells nobody which ones. So ours go through a view of it that
 * has no such buffer and hands each finished envelope back. The client itself, and the app's events, are not changed.
 */
export function pipelineOf(client: AppClient): Pipeline {
  let processing!: PromiseLike<unknown>;
  let receiver: OnEnvelope | undefined;
  const view: AppClient = Object.assign(Object.create(client), {
    getEventProcessors: processorsOf(client),
    _process(capture: Capture) {
      processing = typeof capture === 'function' ? capture() : capture;
    },
    sendEvent(event: SentryEvent, hint: Hint & { [ON_ENVELOPE]?: OnEnvelope }) {
      receiver = hint[ON_ENVELOPE];
      try {
        client.sendEvent.call(view, event, hint);
      } finally {
        receiver = undefined;
      }
    },
    sendEnvelope(envelope: Envelope) {
      const onEnvelope = receiver;
      // A session update that our event has caused.
      if (!onEnvelope) return client.sendEnvelope(envelope);
      client.emit('beforeEnvelope', envelope);
      return onEnvelope(envelope);
    },
  });

  return (event, scope, onEnvelope) => {
    const { type, handled } = event.exception.values.at(-1)?.mechanism ?? {};
    // Without `originalException`, LinkedErrors does not add the causes a second time.
    const hint = { mechanism: { type, handled }, [ON_ENVELOPE]: onEnvelope };
    view.captureEvent(withRoom(event), hint, scope);
    return processing;
  };
}

/** Declares the fields that Sentry fills in. It spreads the event at each step, and such copies are slow to grow. */
function withRoom(event: SentryEvent): SentryEvent {
  const room = {
    server_name: undefined,
    environment: undefined,
    release: undefined,
    sdk: undefined,
    breadcrumbs: undefined,
    modules: undefined,
    sdkProcessingMetadata: undefined,
  };
  return Object.assign(event, room);
}
