import { readEnv } from '../runtime/env.ts';
import { parseDuration } from '../server/query/time.ts';
import { misuse } from './failure.ts';

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_PORT = '4318';
export const DEFAULT_DATA = '.faultline';

const SIZE_UNITS = ['k', 'm', 'g', 't'];
const MIN_BYTES = 1024 * 1024;

export function portFrom(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw misuse(`--port must be a number from 0 to 65535, not "${text}".`);
}

export function maxAgeFrom(text: string): number {
  const milliseconds = parseDuration(text);
  if (milliseconds) return milliseconds;
  throw misuse(`--max-age must be a duration such as 12h or 30d, not "${text}".`);
}

export function maxSizeFrom(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmgt])(?:i?b)?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Number(amount) * 1024 ** (SIZE_UNITS.indexOf(unit) + 1);
  if (bytes >= MIN_BYTES) return bytes;
  throw misuse(`--max-size must be a size of at least 1MB, such as 500MB or 5GB, not "${text}".`);
}

/** The value is left out of the message, because a URL may hold a secret. */
export function urlFrom(setting: string, text: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  throw misuse(`${setting} must be a whole URL that begins with http:// or https://.`);
}

/** A server's address from `--url`, or else from the standard variable, without a slash at its end. */
export function endpointFrom(flag: string | undefined): string | undefined {
  const text = flag ?? readEnv('OTEL_EXPORTER_OTLP_ENDPOINT');
  if (text === undefined) return undefined;
  const { origin, pathname } = urlFrom(flag ? '--url' : 'OTEL_EXPORTER_OTLP_ENDPOINT', text);
  return origin + pathname.replace(/\/+$/, '');
}

export function tokenFrom(variable: 'FAULTLINE_INGEST_TOKEN' | 'FAULTLINE_READ_TOKEN'): string | undefined {
  const token = readEnv(variable);
  if (token === undefined || /^[ -~]+$/.test(token)) return token;
  throw misuse(`${variable} has characters that an HTTP header cannot carry. Use plain ASCII.`);
}
