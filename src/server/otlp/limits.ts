import { HttpError } from '../http-error.ts';

/** After decompression. */
export const MAX_BODY_BYTES: number = 16 * 1024 * 1024;

export const MAX_RECORDS = 50_000;

/** An empty message takes two bytes on the wire and dozens in memory, so the size limit alone does not bound memory. */
export const MAX_ELEMENTS = 2_000_000;

export function tooLarge(limit: string): HttpError {
  return new HttpError(413, `the request holds more than ${limit}; send smaller batches`);
}
