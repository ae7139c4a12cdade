import type { Envelope, SentryBreadcrumb, SentryEvent, SentryTransportFactory } from '../../wire/sentry.ts';
import { reportDegraded } from '../guard.ts';

export interface Hint {
  originalException?: unknown;
  mechanism?: { type?: string; handled?: boolean };
}

/** An integration's processor carries the integration's name. */
export type Processor = ((event: SentryEvent, hint: Hint) => unknown) & { id?: string };

/** The public methods that we use of a client that the app has made. */
export interface AppClient {
  getOptions(): {
    enabled?: boolean;
    tunnel?: string;
    transport: SentryTransportFactory;
    transportOptions?: {
      headers?: Record<string, string>;
      bufferSize?: number;
      keepAlive?: boolean;
      proxy?: string | false;
      caCerts?: string | Uint8Array | (string | Uint8Array)[];
    };
    release?: string;
    environment?: string;
    maxBreadcrumbs?: number;
    beforeBreadcrumb?(breadcrumb: SentryBreadcrumb, hint: object): SentryBreadcrumb | null;
  };
  getDsn(): Record<'protocol' | 'publicKey' | 'host' | 'port' | 'path' | 'projectId', string> | undefined;
  getEventProcessors(): Processor[];
  addEventProcessor(processor: Processor): void;
  captureEvent(event: SentryEvent, hint: Hint, scope: AppScope): string;
  sendEvent(event: SentryEvent, hint: Hint): void;
  sendEnvelope(envelope: Envelope): PromiseLike<unknown>;
  on(hook: 'flush', callback: () => void): unknown;
  emit(hook: 'beforeEnvelope', envelope: Envelope): void;
}

export interface AppScope {
  getClient(): AppClient | undefined;
}

interface Carrier {
  acs?: { getCurrentScope?(): AppScope };
  stack?: { getScope?(): AppScope };
  defaultCurrentScope?: AppScope;
}

const UNREADABLE =
  "this version of Sentry keeps its client where Faultline cannot find it, so errors do not pass the app's client. " +
  'Set SENTRY_DSN to send them directly, and update Faultline.';

/**
 * The app's current Sentry scope, if it has a client. Sentry keeps its state in a global, with one entry for each
 * version. Reading that global finds the copy that the app uses, bundled or not, ESM or CommonJS, and loads nothing.
 */
export function appSentryScope(): AppScope | undefined {
  const carriers = (globalThis as { __SENTRY__?: Record<string, Carrier | undefined> }).__SENTRY__;
  for (const version in carriers) {
    const { acs, stack, defaultCurrentScope } = carriers[version] ?? {};
    try {
      const scope = acs?.getCurrentScope?.() ?? stack?.getScope?.() ?? defaultCurrentScope;
      if (scope?.getClient()) return scope;
      if (acs && !acs.getCurrentScope) reportDegraded('sentry scope', UNREADABLE);
    } catch {
      reportDegraded('sentry scope', UNREADABLE);
    }
  }
  return undefined;
}

/** The client that the app made with `Sentry.init`, unless it has no DSN or is switched off. */
export function appSentryClient(): AppClient | undefined {
  const client = appSentryScope()?.getClient();
  return client?.getDsn?.() && client.getOptions?.().enabled !== false ? client : undefined;
}
