import type { Backend, Body, DeferredBody, TransportResponse } from '../../delivery/backend.ts';
import { RetryingTransport } from '../../delivery/transport.ts';
import type { AppClient } from '../../internals/sentry/carrier.ts';
import { probeTransport } from '../../internals/sentry/client.ts';
import type { Envelope, SentryTransportFactory } from '../../wire/sentry.ts';
import { sentryBackend } from './dsn.ts';
import { parseEnvelope, serializeEnvelope } from './envelope.ts';

/** Takes envelopes to one Sentry project. */
export interface EnvelopeTransport {
  send(envelope: Envelope): Promise<void>;
  flush(timeoutMs: number): Promise<boolean>;
  close(): void;
}

/** An envelope that stays an object for the user's transport, and becomes text only if it must go to the outbox. */
class HeldEnvelope implements DeferredBody {
  /** About the size of a usual event. */
  readonly length = 4096;
  readonly envelope: Envelope;

  constructor(envelope: Envelope) {
    this.envelope = envelope;
  }

  toString(): string {
    return serializeEnvelope(this.envelope).toString();
  }
}

/** Sends by the built-in HTTP client, which goes on working while the process ends. */
export function httpTransport(backend: Backend): EnvelopeTransport {
  const retrying = new RetryingTransport(backend);
  return {
    send: (envelope) => retrying.send(serializeEnvelope(envelope)),
    flush: (timeoutMs) => retrying.flush(timeoutMs),
    close: () => retrying.close(),
  };
}

/** Our own way to the project of the app's client, by the client's settings. */
export function transportFor(client: AppClient): EnvelopeTransport {
  const { protocol, publicKey, host, port, path, projectId } = client.getDsn() ?? {};
  const dsn = `${protocol}://${publicKey}@${host}${port && `:${port}`}/${path && `${path}/`}${projectId}`;
  const { transport, transportOptions = {}, tunnel } = client.getOptions();
  const backend = { ...sentryBackend(dsn), ...(tunnel && URL.canParse(tunnel) && { url: tunnel }) };
  const { headers = {}, bufferSize, keepAlive, proxy, caCerts, ...unknown } = transportOptions;
  // The names of outbox files depend on the headers. `user-agent` is left out, because it changes with Sentry's version.
  const { 'user-agent': versioned, ...lasting } = headers;
  const tls = {
    ca:
      caCerts &&
      [caCerts]
        .flat()
        .map((pem) => Buffer.from(pem))
        .join('\n'),
  };
  const canUseHttp = Object.keys(unknown).length === 0 && (!tunnel || URL.canParse(tunnel));
  const direct = canUseHttp ? { ...backend, headers: lasting, proxy, tls, formerly: { headers: {} } } : undefined;
  return customTransport(backend, transport, { tunnel, ...transportOptions }, direct);
}

/**
 * Sends by a transport from the user's factory. It is a new one, so that a burst of our events cannot fill the buffer
 * that the app's own events go through. Our queue feeds it slowly enough for its buffer, and retries.
 *
 * @param direct Is used instead if the factory turns out to be Sentry's own, which cannot deliver at exit.
 */
export function customTransport(
  backend: Backend,
  factory: SentryTransportFactory,
  options: object = {},
  direct?: Backend,
): EnvelopeTransport {
  let refused = false;
  const { transport, isStock } = probeTransport(factory, {
    ...options,
    url: backend.url,
    bufferSize: 64,
    // This call is the only sign that a transport has turned an event away: it then resolves as if it had sent it.
    recordDroppedEvent(reason, category) {
      refused ||= category === 'error' && (reason === 'ratelimit_backoff' || reason === 'queue_overflow');
    },
  });
  if (isStock && direct) return httpTransport(direct);
  if (typeof transport?.send !== 'function') {
    throw new TypeError(
      'faultline: the Sentry transport has no send(). Its factory must return { send(envelope), flush(ms) }.',
    );
  }

  const sender = async (body: Body): Promise<TransportResponse> => {
    refused = false;
    const sending = transport.send(body instanceof HeldEnvelope ? body.envelope : parseEnvelope(body as Uint8Array));
    if (refused) return { error: 'the transport is full or rate-limited' };
    const response = (await sending) as { statusCode?: number; headers?: TransportResponse['headers'] } | undefined;
    return { status: response?.statusCode, headers: response?.headers };
  };
  const retrying = new RetryingTransport(backend, { sender });

  return {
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
