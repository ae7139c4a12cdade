import { HttpError } from '../http-error.ts';
import type { ThrottledLog } from '../log.ts';
import type { DocumentEntry, Documents, Store } from '../store/store.ts';
import { MIB } from './limits.ts';
import { mapThread } from './thread.ts';
import { oneAtATime } from './waiting.ts';

/** Only uploads ask for the store's health, to learn its size limit. */
export type MapStore = Documents & Partial<Pick<Store, 'health'>>;

/** The stored artifacts, by debug id. */
export interface Library {
  /** What is stored at present. Another server's upload shows within two seconds. */
  list(): Promise<ReadonlyMap<string, DocumentEntry>>;
  get(debugId: string): Promise<Uint8Array | undefined>;
  /** Checks an artifact and stores it. False if it has no map, in which case nothing is stored. */
  add(debugId: string, packed: Uint8Array): Promise<boolean>;
  /** Keeps a map that errors still need from expiring. It never rejects. */
  markUsed(entry: DocumentEntry): Promise<void>;
}

export const MAP_KIND = 'source-map';
const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const RETENTION_MS = 90 * DAY_MS;
const LIST_MS = 2000;
/** Of the store's size limit. Documents may take a quarter, and uploads in progress and keys need the rest of that. */
const SHARE = 0.15;
const MAX_BYTES_WITHOUT_LIMIT = 2048 * MIB;

export function openLibrary(store: MapStore, log: ThrottledLog): Library {
  // Uploads have a thread of their own, so that errors never wait behind them.
  const thread = mapThread(10_000);
  const inTurn = oneAtATime();
  const renewing = new Set<string>();
  /** The listing has an entry whose time is ours and not the store's. That is enough for adding up sizes. */
  let isApproximate = false;
  let listing: { readonly at: number; readonly entries: Promise<Map<string, DocumentEntry>> } | undefined;

  // Anyone with a public key can make up debug ids. One listing answers for all of them, so they cost no query each.
  function list(): Promise<Map<string, DocumentEntry>> {
    if (!listing || performance.now() - listing.at > LIST_MS) {
      const entries = store.listDocuments(MAP_KIND).then((all) => new Map(all.map((entry) => [entry.key, entry])));
      listing = { at: performance.now(), entries };
    }
    return listing.entries;
  }

  async function put(key: string, packed: Uint8Array): Promise<void> {
    await store.putDocument(MAP_KIND, key, packed, Date.now() + RETENTION_MS);
    (await list()).set(key, { key, size: packed.byteLength, storedAtMs: Date.now() });
    isApproximate = true;
  }

  let maxBytes: number | undefined;
  /** Deletes the maps that were uploaded or used longest ago, but none that may belong to the build being uploaded. */
  async function makeRoom(debugId: string, size: number): Promise<void> {
    maxBytes ??= SHARE * ((await store.health?.())?.maxBytes ?? 0) || MAX_BYTES_WITHOUT_LIMIT;
    const others = [...(await list()).values()].filter(({ key }) => key !== debugId);
    const old = others.filter(({ storedAtMs }) => Date.now() - storedAtMs > HOUR_MS);
    let excess = sizeOf(others) + size - maxBytes;
    if (excess > sizeOf(old)) {
      const limit = `${(maxBytes / MIB).toFixed(1)} MiB (in a data folder, ${SHARE * 100}% of --max-size)`;
      throw new HttpError(413, `source maps may take ${limit}, and those of the last hour leave no room for this one`);
    }
    for (const { key, size: freed } of old.sort((a, b) => a.storedAtMs - b.storedAtMs)) {
      if (excess <= 0) break;
      await store.deleteDocument(MAP_KIND, key);
      (await list()).delete(key);
      excess -= freed;
      log('evicted maps', 'the source maps that were used longest ago are being deleted, to make room for new ones');
    }
  }

  return {
    list() {
      // The time tells one upload of a map from the next, so it must be the same in every listing.
      if (isApproximate) listing = undefined;
      isApproximate = false;
      return list();
    },
    get: (debugId) => store.getDocument(MAP_KIND, debugId),
    add: (debugId, packed) =>
      inTurn(async () => {
        if (!(await thread('check', packed))) return false;
        await makeRoom(debugId, packed.byteLength);
        await put(debugId, packed);
        return true;
      }),
    async markUsed({ key, storedAtMs }) {
      if (Date.now() - storedAtMs < DAY_MS || renewing.has(key)) return;
      renewing.add(key);
      await inTurn(async () => {
        const packed = await store.getDocument(MAP_KIND, key);
        if (packed) await put(key, packed);
      }).catch((error) => log('renew map', `the source map ${key} could not be kept for longer: ${error.message}`));
      renewing.delete(key);
    },
  };
}

function sizeOf(entries: readonly DocumentEntry[]): number {
  return entries.reduce((sum, { size }) => sum + size, 0);
}
