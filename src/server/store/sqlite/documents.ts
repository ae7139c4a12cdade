import type { DocumentEntry } from '../store.ts';
import type { Connection } from './connection.ts';
import { type Sql, sql } from './sql.ts';

/** Documents are never evicted, so they may take only this share of the size limit. */
export const DOCUMENTS_SHARE = 0.25;

export interface Document {
  readonly kind: string;
  readonly key: string;
  readonly bytes: Uint8Array;
  readonly expiresAtMs?: number;
}

const isLive = (): Sql => sql`(expires IS NULL OR expires > ${Date.now()})`;

export function getDocument(db: Connection, kind: string, key: string): Uint8Array | undefined {
  const [row] = db.all<{ bytes: ArrayBuffer }>(
    sql`SELECT bytes FROM documents WHERE kind = ${kind} AND key = ${key} AND ${isLive()}`,
  );
  return row && new Uint8Array(row.bytes);
}

export function listDocuments(db: Connection, kind: string): DocumentEntry[] {
  const rows = db.all<DocumentEntry>(sql`
    SELECT key, length(bytes) AS size, stored AS storedAtMs, expires AS expiresAtMs FROM documents
    WHERE kind = ${kind} AND ${isLive()} ORDER BY key`);
  return rows.map((row) => ({ ...row, expiresAtMs: row.expiresAtMs ?? undefined }));
}

/** False if the documents would then take more than `maxBytes`. Call it inside a transaction. */
export function putDocument(db: Connection, document: Document, maxBytes: number): boolean {
  const { kind, key, bytes, expiresAtMs = null } = document;
  db.run(sql`DELETE FROM documents WHERE NOT ${isLive()}`);
  const others = db.number(sql`SELECT total(length(bytes)) FROM documents WHERE (kind, key) <> (${kind}, ${key})`);
  if (others + bytes.byteLength > maxBytes) return false;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  db.run(sql`INSERT OR REPLACE INTO documents VALUES (${kind}, ${key}, ${Date.now()}, ${expiresAtMs}, ${buffer})`);
  return true;
}

export function deleteDocument(db: Connection, kind: string, key: string): boolean {
  return db.run(sql`DELETE FROM documents WHERE kind = ${kind} AND key = ${key} AND ${isLive()}`) > 0;
}
