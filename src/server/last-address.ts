/** A server notes its address in its store, so that a command which opens the store can print a DSN that works. */
import type { Documents } from './store/store.ts';

const KIND = 'server';
const KEY = 'address';

export function saveAddress(store: Documents, url: string): Promise<void> {
  return store.putDocument(KIND, KEY, Buffer.from(url));
}

export async function lastAddressOf(store: Documents): Promise<URL | undefined> {
  const bytes = await store.getDocument(KIND, KEY);
  return bytes && new URL(new TextDecoder().decode(bytes));
}
