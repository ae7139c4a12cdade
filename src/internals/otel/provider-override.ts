import { API, loggerProvider, SDK_2_LOGS } from './providers.ts';

export const SLOTS = ['context', 'propagation', 'trace', 'metrics', 'logs'] as const;
export type Slot = (typeof SLOTS)[number];

type Registry = Partial<Record<Slot, unknown>> & { version?: string };
const globals = globalThis as { [API]?: Registry; [SDK_2_LOGS]?: (version: 1) => unknown };

/** What is registered, by whichever copy or version of the API. */
export function registered(slot: Slot): unknown {
  return slot === 'logs' ? loggerProvider() : globals[API]?.[slot];
}

export function registeredVersion(): string | undefined {
  return globals[API]?.version;
}

/**
 * OpenTelemetry keeps the first provider of each kind and refuses later ones in silence, so preloading would switch
 * off an app's own set-up. This lets the app replace what is now in `slots`, and tells `onTaken` when it does.
 * Returns a function that unregisters whatever is still ours.
 */
export function yieldToApp(slots: readonly Slot[], onTaken: (slot: Slot) => void): () => void {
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

  const releases = slots.map((slot) => {
    if (registry?.[slot])
      return makeOverridable(
        registry,
        slot,
        () => registering,
        () => onTaken(slot),
      );
    // The logs registry of SDK 2 is read alike by both, so only the caller's name tells them apart.
    if (slot === 'logs' && globals[SDK_2_LOGS])
      return makeOverridable(globals, SDK_2_LOGS, calledToRegister, () => onTaken(slot));
    return undefined;
  });
  return () => {
    for (const release of releases) release?.();
    assign(globals, API, registry);
  };
}

function makeOverridable(holder: object, key: PropertyKey, seemsFree: () => boolean, onTaken: () => void): () => void {
  const ours = Reflect.get(holder, key);
  const get = () => (seemsFree() ? undefined : ours);
  const set = (theirs: unknown): void => {
    assign(holder, key, theirs);
    onTaken();
  };
  Object.defineProperty(holder, key, { configurable: true, get, set });
  return () => {
    if (Object.getOwnPropertyDescriptor(holder, key)?.get === get) Reflect.deleteProperty(holder, key);
  };
}

function assign(holder: object, key: PropertyKey, value: unknown): void {
  Object.defineProperty(holder, key, { value, configurable: true, enumerable: true, writable: true });
}

function calledToRegister(): boolean {
  const probe: { stack?: unknown } = {};
  const { stackTraceLimit } = Error;
  Reflect.set(Error, 'stackTraceLimit', 4);
  Error.captureStackTrace(probe);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  return String(probe.stack).includes('setGlobalLoggerProvider');
}

/**
 * Makes what a provider of ours hands out follow a handover. Libraries, and the app's own instrumentations, take their
 * tracer or logger just before the app registers its provider, and keep it.
 */
export function forward<Name extends string>(
  provider: Record<Name, (...args: unknown[]) => object>,
  factory: Name,
  methods: readonly string[],
  successor: () => typeof provider | undefined,
): void {
  const create = provider[factory].bind(provider);
  provider[factory] = (...args) => {
    const ours = create(...args);
    let theirs: object | undefined;
    const call = (method: string, values: unknown[]): unknown => {
      theirs ??= successor()?.[factory](...args);
      const target = theirs ?? ours;
      return Reflect.get(target, method)?.apply(target, values);
    };
    return Object.fromEntries(methods.map((method) => [method, (...values: unknown[]) => call(method, values)]));
  };
}
