import type { Envelope, SentryEvent, SentryTransportFactory } from '../../wire/sentry.ts';

export interface Hint {
  originalException?: unknown;
  mechanism?: { type?: string; handled?: boolean };
}

/** An integration's processor carries the integration's name. */
export type Processor = ((event: SentryEvent, hint: Hint) => unknown) & { id?: string };

/** Before Sentry 10 it has been started already. */
export type Capture = (() => PromiseLike<unknown>) | PromiseLike<unknown>;

/** What we use of a client that the app has made. */
export interface AppClient {
  getOptions(): {
    enabled?: boolean;
    tunnel?: string;
    transport: SentryTransportFactory;
    transportOptions?: { headers?: Record<string, string>; bufferSize?: number };
  };
  getDsn(): Record<'protocol' | 'publicKey' | 'host' | 'port' | 'path' | 'projectId', string> | undefined;
  getEventProcessors(): Processor[];
  addEventProcessor(processor: Processor): void;
  captureEvent(event: SentryEvent, hint: Hint, scope: AppScope): string;
  sendEvent(event: SentryEvent, hint: Hint): void;
  sendEnvelope(envelope: Envelope): PromiseLike<unknown>;
  on(hook: 'flush', callback: () => void): unknown;
  emit(hook: 'beforeEnvelope', envelope: Envelope): void;
  /** Runs a capture in a buffer of 64 places. */
  _process(capture: Capture): void;
  /** `flush` and `close` wait until this is 0. */
  _numProcessing: number;
}

export interface AppScope {
  getClient(): AppClient | undefined;
}

interface Carrier {
  acs?: { getCurrentScope(): AppScope };
  stack?: { getScope(): AppScope };
}

/**
 * The app's current Sentry scope, if it has a client. Sentry keeps its state in a global, one entry a version. Reading
 * that finds the very copy that the app uses, bundled or not, ESM or CommonJS, and loads nothing.
 */
export function appSentryScope(): AppScope | undefined {
  const carriers = (globalThis as { __SENTRY__?: Record<string, Carrier | undefined> }).__SENTRY__;
  for (const version in carriers) {
    const carrier = carriers[version];
    const scope = carrier?.acs?.getCurrentScope() ?? carrier?.stack?.getScope();
    if (scope?.getClient()) return scope;
  }
  return undefined;
}

/** The client that the app made with `Sentry.init`, unless it has no DSN or is switched off. */
export function appSentryClient(): AppClient | undefined {
  const client = appSentryScope()?.getClient();
  return client?.getDsn() && client.getOptions().enabled !== false ? client : undefined;
}
