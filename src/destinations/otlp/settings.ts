import { readFileSync } from 'node:fs';
import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { Backend } from '../../delivery/backend.ts';
import { envSetting, parseSwitch, readEnv } from '../../runtime/env.ts';
import { warnOnce } from '../../runtime/warn.ts';
import { signalUrl } from './endpoint.ts';

export type Signal = 'logs' | 'traces' | 'metrics';

/** What `start()` was given, which outranks the environment. */
export interface OtlpOptions {
  readonly endpoint?: string | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

const PREFIX = 'OTEL_EXPORTER_OTLP_';
const PROTOCOLS = new Map<string, Backend['protocol']>([
  ['http/protobuf', 'http/protobuf'],
  ['http/proto', 'http/protobuf'],
  ['protobuf', 'http/protobuf'],
  ['http', 'http/protobuf'],
  ['http/json', 'http/json'],
  ['json', 'http/json'],
  ['grpc', 'grpc'],
]);

/** The variable that applies: the signal's own if it is set, else the common one. */
export function variableOf(signal: Signal, setting: string): string {
  const own = `${PREFIX}${signal.toUpperCase()}_${setting}`;
  return readEnv(own) === undefined ? PREFIX + setting : own;
}

/** What `OTEL_<SIGNAL>_EXPORTER` asks for. Empty for `none`. */
export function exportersOf(signal: Signal): string[] {
  const known = ['otlp', 'console', 'none', ...(signal === 'metrics' ? ['prometheus'] : [])];
  const chosen = envSetting(`OTEL_${signal.toUpperCase()}_EXPORTER`, `a list of ${known.join(', ')}`, (text) => {
    const names = text.split(',').flatMap((name) => name.trim() || []);
    return names.every((name) => known.includes(name)) ? names : undefined;
  });
  return chosen?.includes('none') ? [] : (chosen ?? ['otlp']);
}

/** Where a signal goes. Nothing, after one warning, if its endpoint makes no sense. */
export function backendOf(signal: Signal, options: OtlpOptions = {}): Backend | undefined {
  const setting = <T>(name: string, expected: string, parse: (text: string) => T | undefined) =>
    envSetting(variableOf(signal, name), expected, parse);
  const protocol = setting('PROTOCOL', 'http/protobuf, http/json or grpc', (text) => PROTOCOLS.get(text));
  const grpc = protocol === 'grpc';

  const variable = variableOf(signal, 'ENDPOINT');
  const endpoint = options.endpoint ?? readEnv(variable) ?? `http://localhost:${grpc ? 4317 : 4318}`;
  const url = signalUrl(endpoint, signal, {
    grpc,
    whole: options.endpoint === undefined && variable !== `${PREFIX}ENDPOINT`,
    insecure: setting('INSECURE', 'true or false', parseSwitch),
  });
  if (url === undefined) {
    const example = 'an http or https URL, such as http://localhost:4318';
    // The value is left out, because it may hold a password.
    warnOnce(variable, `${variable} must be ${example}. Nothing is exported over OTLP until it is.`);
    return undefined;
  }

  const compression = setting('COMPRESSION', 'gzip or none', (text) => /^(gzip|none)$/.exec(text)?.[0]);
  return {
    name: `the OTLP ${signal} backend`,
    protocol: protocol ?? 'http/protobuf',
    url,
    headers: headersOf(signal, options),
    gzipFrom: compression === 'gzip' ? 0 : undefined,
    timeoutMs: setting('TIMEOUT', 'a number of milliseconds', parseMilliseconds),
    tls: {
      ca: fileOf(variableOf(signal, 'CERTIFICATE')),
      cert: fileOf(variableOf(signal, 'CLIENT_CERTIFICATE')),
      key: fileOf(variableOf(signal, 'CLIENT_KEY')),
    },
  };
}

export function parseMilliseconds(text: string): number | undefined {
  return /^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined;
}

export function headersOf(signal: Signal, options: OtlpOptions = {}): Record<string, string> {
  const fromEnv = [`${PREFIX}HEADERS`, `${PREFIX}${signal.toUpperCase()}_HEADERS`].flatMap((n) => pairsOf(n, isHeader));
  const pairs = [...fromEnv, ...Object.entries(options.headers ?? {})];
  return Object.fromEntries(pairs.map(([name, value]) => [name.toLowerCase(), value]));
}

export function isHeader(name: string, value: string): boolean {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
    return true;
  } catch {
    return false;
  }
}

/** A variable of the form `key=value,key=value`, with percent-encoded values. */
export function pairsOf(variable: string, valid?: (key: string, value: string) => boolean): [string, string][] {
  return (readEnv(variable) ?? '').split(',').flatMap((entry, index): [string, string][] => {
    if (entry.trim() === '') return [];
    const [, key, , text = ''] = /^\s*([^=]*?)\s*=\s*(["']?)(.*)\2$/s.exec(entry.trimEnd()) ?? [];
    const value = percentDecoded(text);
    if (key && valid?.(key, value) !== false) return [[key, value]];
    warnOnce(variable, `${variable} must be like key=value,key=value, but entry ${index + 1} is not. It is ignored.`);
    return [];
  });
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function fileOf(variable: string): string | undefined {
  const path = readEnv(variable);
  try {
    return path === undefined ? undefined : readFileSync(path, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const value = path?.includes('-----BEGIN') ? 'it holds the PEM text itself' : `"${path}" cannot be read (${code})`;
    warnOnce(variable, `${variable} must be the path of a PEM file, but ${value}. It is ignored.`);
    return undefined;
  }
}
