import type { Backend, Body, DeferredBody, TransportResponse } from '../../delivery/backend.ts';
import { RetryingTransport } from '../../delivery/transport.ts';
import type { Envelope, SentryTransportFactory } from '../../wire/sentry.ts';
import { parseEnvelope, serializeEnvelope } from './envelope.ts';

/** Takes envelopes to one Sentry project. */
export interface EnvelopeTransport {
  /** Whether an event may be handed in as JSON, because nothing will look into it. */
  readonly takesJson: boolean;
  send(envelope: Envelope): Promise<void>;
  flush(timeoutMs: number): Promise<boolean>;
  close(): void;
}

/** An unserialised event counts as this much in the queue, which is about the size of a usual one. */
const EVENT_BYTES = 4096;

/** An envelope that stays an object for the transport, and becomes text only if it must go to the outbox. */
class HeldEnvelope implements DeferredBody {
  readonly length = EVENT_BYTES;
  readonly envelope: Envelope;

  constructor(envelope: Envelope) {
    this.envelope = envelope;
  }

  toString(): string {
    return serializeEnvelope(this.envelope).toString();
  }
}

/** Sends by the built-in HTTP client, which works on while the process ends. */
export function httpTransport(backend: Backend): EnvelopeTransport {
  const retrying = new RetryingTransport(backend);
  return {
    takesJson: true,
    send: (envelope) => retrying.send(serializeEnvelope(envelope)),
    flush: (timeoutMs) => retrying.flush(timeoutMs),
    close: () => retrying.close(),
  };
}

/** Sends by a transport of the user's. Our queue feeds it slowly enough for its buffer, and retries. */
export function customTransport(
  backend: Backend,
  factory: SentryTransportFactory,
  options: object = {},
): EnvelopeTransport {
  let refused = false;
  const transport = factory({
    ...options,
    url: backend.url,
    bufferSize: 64,
    // This call is the only sign that a transport has turned an event away: it then resolves as if it had sent it.
    recordDroppedEvent(reason, category) {
      refused ||= category === 'error' && (reason === 'ratelimit_backoff' || reason === 'queue_overflow');
    },
  });
  if (typeof transport?.send !== 'function') {
    throw new TypeError(
      'faultline: the Sentry transport has no send(). Its factory must return { send(envelope), flush(ms) }.',
    );
  }

  const sender = async (body: Body): Promise<TransportResponse> => {
    refused = false;
    const sending = transport.send(body instanceof HeldEnvelope ? body.envelope : parseEnvelope(body as Uint8Array));
    if (refused) return { status: 429 };
    const response = (await sending) as { statusCode?: number; headers?: TransportResponse['headers'] } | undefined;
    return { status: response?.statusCode, headers: response?.headers };
  };
  const retrying = new RetryingTransport(backend, { sender });

  return {
    // Only `createTransport`'s own `send` names this reason. Sparing it the frames saves a third of an error's cost.
    takesJson: /ratelimit_backoff/.test(String(transport.send)),
    // Attachments are bytes, which would not survive the outbox as text.
    send: (envelope) =>
      retrying.send(envelope[1].length > 1 ? serializeEnvelope(envelope) : new HeldEnvelope(envelope)),
    async flush(timeoutMs) {
      const deadline = performance.now() + timeoutMs;
      if (!(await retrying.flush(timeoutMs))) return false;
      // Sentry's transports take a time-out of 0 as none.
      return (await transport.flush?.(Math.max(1, Math.floor(deadline - performance.now())))) !== false;
    },
    close: () => retrying.close(),
  };
}
