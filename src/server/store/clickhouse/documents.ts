import { checkDocumentSize } from '../documents.ts';
import type { DocumentEntry, Documents } from '../store.ts';
import type { Connection } from './connection.ts';

const LIVE = 'faultline_documents FINAL WHERE Kind = {kind:String} AND ifNull(ExpiresAtMs > {now:Int64}, true)';
const ONE = `${LIVE} AND Key = {key:String}`;

/** The last second that a DateTime can hold. */
const FOR_GOOD = 2 ** 32 - 1;

export function documentsIn(db: Connection): Documents {
  async function putDocument(kind: string, key: string, bytes: Uint8Array, expiresAtMs?: number): Promise<void> {
    checkDocumentSize(bytes);
    const kept = Math.max(1, Math.min(FOR_GOOD, Math.ceil((expiresAtMs ?? Infinity) / 1000) + 60));
    const base64 = Buffer.from(bytes).toString('base64');
    await db.insert('faultline_documents', [
      {
        Kind: kind,
        Key: key,
        Size: bytes.byteLength,
        ExpiresAtMs: expiresAtMs ?? null,
        KeptUntil: kept,
        Base64: base64,
      },
    ]);
  }
  return {
    putDocument,
    async getDocument(kind, key) {
      const [row] = await db.select<{ Base64: string }>(`SELECT Base64 FROM ${ONE}`, { kind, key, now: Date.now() });
      return row && Buffer.from(row.Base64, 'base64');
    },
    async listDocuments(kind) {
      const rows = await db.select<DocumentEntry>(
        `SELECT Key AS key, Size AS size, toUnixTimestamp64Milli(StoredAt) AS storedAtMs, ExpiresAtMs AS expiresAtMs
        FROM ${LIVE} ORDER BY Key`,
        { kind, now: Date.now() },
      );
      return rows.map((row) => ({ ...row, expiresAtMs: row.expiresAtMs ?? undefined }));
    },
    async deleteDocument(kind, key) {
      const exists = (await db.number(`SELECT count() FROM ${ONE}`, { kind, key, now: Date.now() })) > 0;
      if (exists) await putDocument(kind, key, new Uint8Array(), 0);
      return exists;
    },
  };
}
