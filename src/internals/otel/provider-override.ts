// OpenTelemetry keeps the first provider of each kind and refuses later ones in silence, so preloading Faultline would
// switch off an app's own set-up. It has no public way to offer a default, so this file puts accessors on its globals.
import type { ProxyTracerProvider, TraceAPI, TracerProvider } from '@opentelemetry/api';
import { reportDegraded } from '../guard.ts';
import { onModuleLoad } from '../module-hook.ts';
import { patch } from '../patch.ts';
import { undoAll } from '../undo.ts';
import { API, type LoggerProvider, loggerProvider, SDK_2_LOGS } from './providers.ts';

export const SLOTS = ['context', 'propagation', 'trace', 'metrics', 'logs'] as const;
export type Slot = (typeof SLOTS)[number];

type Registry = Partial<Record<Slot, unknown>> & { version?: string };
const globals = globalThis as { [API]?: Registry; [SDK_2_LOGS]?: unknown };

const API_LOGS = { package: '@opentelemetry/api-logs', file: 'build/src/index.js' };

export interface LogsApi {
  setGlobalLoggerProvider(provider: LoggerProvider): unknown;
}

/** What is registered, by whichever copy or version of the API. */
export function registered(slot: Slot): unknown {
  return slot === 'logs' ? loggerProvider() : globals[API]?.[slot];
}

export function registeredVersion(): string | undefined {
  return globals[API]?.version;
}

/**
 * Lets the app replace what is now in `slots` of the API's registry, and tells `onTaken` when it does. Returns a
 * function that unregisters one slot, or all, as far as they are still ours.
 */
export function yieldToApp(slots: readonly Slot[], onTaken: (slot: Slot) => void): (only?: Slot) => void {
  let registry = globals[API];
  // A registration assigns the registry to its global, then asks whether the slot is free. A lookup only reads.
  let registering = false;
  Object.defineProperty(globals, API, {
    configurable: true,
    get() {
      registering = false;
      return registry;
    },
    set(value) {
      registry = value;
      registering = true;
    },
  });

  const releases = new Map<Slot, () => void>();
  for (const slot of slots) {
    const [holder, ours] = [registry, registry?.[slot]];
    if (!holder || !ours) continue;
    let isTaken = false;
    const get = () => {
      if (!registering) return ours;
      // The API goes on to refuse a registration by any other version of itself.
      queueMicrotask(() => isTaken || reportRejectedProvider());
      return undefined;
    };
    const release = defineAccessor(holder, slot, get, (theirs) => {
      isTaken = true;
      assign(holder, slot, theirs);
      onTaken(slot);
    });
    releases.set(slot, release);
  }
  return (only) => {
    for (const [slot, release] of releases) if (slot === (only ?? slot)) release();
    if (!only) assign(globals, API, registry);
  };
}

function reportRejectedProvider(): void {
  const cause = `the app's OpenTelemetry set-up was refused, because its @opentelemetry/api is not ${registeredVersion()}`;
  reportDegraded('api', `${cause}. Add the version that the app needs to its package.json, so that both use it.`);
}

/**
 * Registers our logger provider for `@opentelemetry/api-logs`, which has a global of its own, until the app registers
 * one. A registration reads that global just as a lookup does, so each copy of the package tells us which it is.
 */
export function offerLoggerProvider(
  ours: LoggerProvider,
  onTaken: () => void,
): { expectRegistration(): void; release(): void } {
  let seemsFree = false;
  let isHooked = false;
  let isUncalled = false;
  const lookUp = () => {
    isUncalled = false;
    return ours;
  };
  const get = () => {
    if (seemsFree) return undefined;
    // A lookup calls the function that it reads. Only a refused registration reads it twice.
    if (isUncalled) {
      const remedy = 'In a bundle, register it before Faultline starts';
      reportDegraded('logs', `the app's logger provider was refused, so its logs go to Faultline's. ${remedy}.`);
    }
    isUncalled = true;
    return lookUp;
  };
  const undefine = defineAccessor(globals, SDK_2_LOGS, get, (theirs) => {
    if ((theirs as (version: 1) => unknown)(1) === ours) return;
    assign(globals, SDK_2_LOGS, theirs);
    onTaken();
  });
  const unhook = onModuleLoad<{ logs: LogsApi }>(API_LOGS, ({ logs }) => {
    const unpatch = patch(logs, 'setGlobalLoggerProvider', (original) => (provider) => {
      seemsFree = true;
      try {
        return original.call(logs, provider);
      } finally {
        seemsFree = false;
      }
    });
    // This reaches the loggers that the copy has handed out already.
    logs.setGlobalLoggerProvider(ours);
    isHooked = true;
    return unpatch;
  });
  return {
    // No copy can be hooked in a bundle. There a set-up that has begun gets the rest of this turn to register.
    expectRegistration() {
      if (isHooked) return;
      seemsFree = true;
      queueMicrotask(() => {
        seemsFree = false;
      });
    },
    release: undoAll([unhook, undefine]),
  };
}

/**
 * API 1.10 has an ESM and a CommonJS copy, and a registration reaches only the tracers and loggers that its own copy has
 * handed out. Call this before registering. It returns a function that gives our providers to the CommonJS copy's.
 */
export function earlyUsersOfApi(): (spans: TracerProvider | undefined, logs: LoggerProvider | undefined) => void {
  type LoggerProxy = { _setDelegate?(provider: LoggerProvider): void };
  type Api = { trace: TraceAPI; logs?: { getLoggerProvider(): LoggerProxy } };
  const proxies: [Partial<ProxyTracerProvider>, LoggerProxy | undefined][] = [];
  const note = ({ trace, logs }: Api) => void proxies.push([trace.getTracerProvider(), logs?.getLoggerProvider()]);
  onModuleLoad({ package: '@opentelemetry/api', file: 'dist/index.cjs' }, note)();
  return (spans, logs) => {
    for (const [tracers, loggers] of proxies) {
      if (spans) tracers.setDelegate?.(spans);
      if (logs) loggers?._setDelegate?.(logs);
    }
  };
}

/** Returns a function that deletes the property, unless it has been replaced. */
function defineAccessor(
  holder: object,
  key: PropertyKey,
  get: () => unknown,
  set: (value: unknown) => void,
): () => void {
  Object.defineProperty(holder, key, { configurable: true, get, set });
  return () => {
    if (Object.getOwnPropertyDescriptor(holder, key)?.get === get) Reflect.deleteProperty(holder, key);
  };
}

function assign(holder: object, key: PropertyKey, value: unknown): void {
  Object.defineProperty(holder, key, { value, configurable: true, enumerable: true, writable: true });
}

/**
 * Makes what a provider of ours hands out follow a handover. Libraries, and the app's own instrumentations, take their
 * tracer or logger just before the app registers its provider, and keep it.
 */
export function forward<Name extends string>(
  provider: Record<Name, (...args: never[]) => object>,
  factory: Name,
  methods: readonly string[],
  successor: () => unknown,
): void {
  const create = provider[factory].bind(provider);
  provider[factory] = (...args) => {
    const ours = create(...args);
    let theirs: object | undefined;
    const call = (method: string, values: unknown[]): unknown => {
      theirs ??= (successor() as typeof provider | undefined)?.[factory](...args);
      const target = theirs ?? ours;
      return Reflect.get(target, method)?.apply(target, values);
    };
    return Object.fromEntries(methods.map((method) => [method, (...values: unknown[]) => call(method, values)]));
  };
}
