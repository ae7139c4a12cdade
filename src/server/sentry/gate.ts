import { isLoopback } from '../http/access.ts';
import { HttpError } from '../http-error.ts';
import type { Documents } from '../store/store.ts';
import { allowsOrigin, listKeys, type PublicKey } from './keys.ts';

/** A sender whose key and origin are accepted. */
export interface Sender {
  readonly service: string;
  /** Counts events against the key's rate. It throws a 429 if the rate is used up. */
  charge(events: number): void;
}

/** Resolves to the sender, or rejects with a 401 or a 403. */
export type Gate = (key: string | undefined, origin: string | undefined) => Promise<Sender>;

/** A key that another process revokes works for this long. */
const CACHE_MS = 1000;

/** @param acceptsAnyKey For a server without an ingest token, which takes any sender on its machine anyway. */
export function createGate(store: Documents, acceptsAnyKey: boolean): Gate {
  const buckets = new Map<string, { tokens: number; filledAt: number }>();
  let keys = new Map<string, PublicKey>();
  let loadedAt = -CACHE_MS;
  let loading: Promise<void> | undefined;

  async function find(key: string): Promise<PublicKey | undefined> {
    // A key that was made a moment ago must work, because a refused event is never sent again.
    if (performance.now() - loadedAt >= CACHE_MS || !(acceptsAnyKey || keys.has(key))) {
      loading ??= load().finally(() => {
        loading = undefined;
      });
      await loading;
    }
    return keys.get(key);
  }

  async function load(): Promise<void> {
    keys = new Map((await listKeys(store)).map((known) => [known.key, known]));
    loadedAt = performance.now();
  }

  /** A token bucket that holds one minute's events. */
  function charge({ key, service, eventsPerMinute }: PublicKey, events: number): void {
    const now = performance.now();
    const { tokens, filledAt } = buckets.get(key) ?? { tokens: eventsPerMinute, filledAt: now };
    const left = Math.min(eventsPerMinute, tokens + ((now - filledAt) / 60_000) * eventsPerMinute);
    if (left < 1)
      throw new HttpError(429, `the key of ${service} is over its rate of ${eventsPerMinute} events a minute`);
    buckets.set(key, { tokens: left - events, filledAt: now });
  }

  return async (key, origin) => {
    if (!key) throw new HttpError(401, 'the request has no key; check that the DSN has one before its "@"');
    const known = await find(key);
    if (known?.revoked) throw new HttpError(401, `this key of ${known.service} has been revoked`);
    if (!known && !acceptsAnyKey) throw new HttpError(401, 'the key is unknown; make one with "faultline keys add"');
    // Any site that a developer visits can send requests to the developer's own machine.
    const isAllowed = origin === undefined || (known ? allowsOrigin(known, origin) : isLocal(origin));
    if (!isAllowed) {
      throw new HttpError(403, `the key does not allow pages at "${origin}"; see "faultline keys add --origin"`);
    }
    if (known) return { service: known.service, charge: (events) => charge(known, events) };
    // Without a stored key, the DSN can name the service, as in http://shop@127.0.0.1:4318/1.
    return { service: /^[\da-f]{32}$/i.test(key) ? '' : key, charge() {} };
  };
}

function isLocal(origin: string): boolean {
  return URL.canParse(origin) && isLoopback(new URL(origin).hostname);
}
