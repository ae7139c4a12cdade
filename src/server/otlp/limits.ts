import { HttpError } from '../http-error.ts';

/** After decompression. */
export const MAX_BODY_BYTES: number = 16 * 1024 * 1024;

/** Log records, spans, and the exception events of spans. */
export const MAX_RECORDS = 50_000;

/** OpenTelemetry's SDKs keep 128 by default. */
export const MAX_EVENTS_PER_SPAN = 10_000;
export const MAX_EXCEPTIONS_PER_SPAN = 1000;

/** An empty message takes two bytes on the wire and dozens in memory, so the size limit alone does not bound memory. */
export const MAX_ELEMENTS = 2_000_000;

/** The characters of a request's attributes, when each member of a list or map repeats its key. */
export const MAX_ATTRIBUTES_LENGTH: number = 24 * 1024 * 1024;

/** The characters of a request's resources, when each error repeats its resource. */
export const MAX_RESOURCES_LENGTH: number = 64 * 1024 * 1024;

export function tooLarge(limit: string): HttpError {
  return new HttpError(413, `the request holds more than ${limit}; send smaller batches`);
}
