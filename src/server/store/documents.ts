import { HttpError } from '../http-error.ts';

export const MAX_DOCUMENT_BYTES: number = 64 * 1024 * 1024;

export function checkDocumentSize({ byteLength }: Uint8Array): void {
  if (byteLength > MAX_DOCUMENT_BYTES) {
    throw new HttpError(413, `a document of ${byteLength} bytes is over the limit of ${MAX_DOCUMENT_BYTES}`);
  }
}
