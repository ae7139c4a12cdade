import { basePathOf } from '../http/address.ts';
import type { Documents } from '../store/store.ts';

/** The key in a DSN. It can only send events, and only as its service, so it may stand in a web page. */
export interface PublicKey {
  readonly key: string;
  readonly service: string;
  /** The origins whose pages may send. A `*` stands for any subdomain or port. If there are none, any page may. */
  readonly origins: readonly string[];
  readonly eventsPerMinute: number;
  /** A revoked key is remembered, so that a server which accepts unknown keys still refuses it. */
  readonly revoked?: true;
}

const KIND = 'public-key';
const VERSION = 1;
/** A DSN must name a project, but here the key alone says which service sends. */
const PROJECT = 1;

export async function listKeys(store: Documents): Promise<PublicKey[]> {
  const entries = await store.listDocuments(KIND);
  const documents = await Promise.all(entries.map(({ key }) => store.getDocument(KIND, key)));
  return documents.flatMap((bytes) => (bytes ? [JSON.parse(new TextDecoder().decode(bytes))] : []));
}

export function saveKey(store: Documents, key: PublicKey): Promise<void> {
  return store.putDocument(KIND, key.key, Buffer.from(JSON.stringify({ version: VERSION, ...key })));
}

export function dsnOf(key: string, server: URL): string {
  return `${server.protocol}//${key}@${server.host}${basePathOf(server)}/${PROJECT}`;
}

export function allowsOrigin({ origins }: PublicKey, origin: string): boolean {
  const matches = (allowed: string) => {
    const [head = '', tail] = allowed.split('*');
    return tail === undefined ? allowed === origin : origin.startsWith(head) && origin.endsWith(tail);
  };
  return origins.length === 0 || origins.some(matches);
}
