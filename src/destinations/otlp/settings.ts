import { readFileSync } from 'node:fs';
import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { Backend } from '../../delivery/backend.ts';
import { envSetting, parseSwitch, readEnv } from '../../runtime/env.ts';
import { warnOnce } from '../../runtime/warn.ts';
import { percentDecoded } from '../../stack/path.ts';
import { signalUrl } from './endpoint.ts';

export type Signal = 'logs' | 'traces' | 'metrics';

/** What `start()` was given, which outranks the environment. */
export interface OtlpOptions {
  readonly endpoint?: string | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

export interface BatchSettings {
  /** How long the first record of a batch waits for others. */
  readonly delayMs?: number | undefined;
  readonly maxRecords?: number | undefined;
  /** How many records may be unsent. The transport's bound in bytes applies in any case. */
  readonly maxQueued?: number | undefined;
}

export interface AttributeLimits {
  readonly count: number | undefined;
  readonly length: number | undefined;
}

const PREFIX = 'OTEL_EXPORTER_OTLP_';
const BATCH = { logs: 'OTEL_BLRP_', traces: 'OTEL_BSP_' };
/** The longest time that a timer takes. */
const MAX_COUNT = 2 ** 31 - 1;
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
  const variable = `OTEL_${signal.toUpperCase()}_EXPORTER`;
  const chosen = namesIn(variable, ['otlp', 'console', 'none', ...(signal === 'metrics' ? ['prometheus'] : [])]);
  if (chosen.length > 0) return chosen.includes('none') ? [] : chosen;
  // A misspelt name leaves the default. Somebody who names a real exporter that we lack has not asked for OTLP.
  return /zipkin|jaeger|logging|stdout/i.test(readEnv(variable) ?? '') ? [] : ['otlp'];
}

/** The known names in a variable that is a list. Any others are left out, with one warning. */
export function namesIn(variable: string, known: readonly string[]): string[] {
  const names = (readEnv(variable) ?? '').split(',').flatMap((name) => name.trim().toLowerCase() || []);
  const unknown = names.filter((name) => !known.includes(name));
  if (unknown.length > 0) {
    warnOnce(variable, `${variable} must be a list of ${known.join(', ')}, so "${unknown.join()}" in it is ignored.`);
  }
  return names.filter((name) => known.includes(name));
}

/** Where a signal goes. Nothing, after one warning, if its endpoint makes no sense. */
export function backendOf(signal: Signal, options: OtlpOptions = {}): Backend | undefined {
  const setting = <T>(name: string, expected: string, parse: (text: string) => T | undefined) =>
    envSetting(variableOf(signal, name), expected, parse);
  const protocol = setting('PROTOCOL', 'http/protobuf, http/json or grpc', (text) => PROTOCOLS.get(text));
  const grpc = protocol === 'grpc';

  const variable = variableOf(signal, 'ENDPOINT');
  const endpoint = options.endpoint ?? readEnv(variable) ?? `http://localhost:${grpc ? 4317 : 4318}`;
  const whole = options.endpoint === undefined && variable !== `${PREFIX}ENDPOINT`;
  const url = signalUrl(endpoint, signal, { grpc, whole, insecure: setting('INSECURE', 'true or false', parseSwitch) });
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
    timeoutMs: timeoutOf(signal),
    formerly: { url: url.replace(/(\/v1\/\w+)\/+(?=\?|$)/, '$1') },
    tls: {
      ca: fileOf(variableOf(signal, 'CERTIFICATE')),
      cert: fileOf(variableOf(signal, 'CLIENT_CERTIFICATE')),
      key: fileOf(variableOf(signal, 'CLIENT_KEY')),
    },
  };
}

/** For one request: the shorter of the exporter's time-out and the batch processor's. */
function timeoutOf(signal: Signal): number | undefined {
  const names = [variableOf(signal, 'TIMEOUT'), ...(signal === 'metrics' ? [] : [`${BATCH[signal]}EXPORT_TIMEOUT`])];
  const given = names.flatMap((name) => millisecondsSetting(name) ?? []);
  return given.length > 0 ? Math.min(...given) : undefined;
}

/** What the variables of the signal's batch processor say. */
export function batchSettings(signal: 'logs' | 'traces'): BatchSettings {
  return {
    delayMs: millisecondsSetting(`${BATCH[signal]}SCHEDULE_DELAY`, 0),
    maxRecords: countSetting(`${BATCH[signal]}MAX_EXPORT_BATCH_SIZE`),
    maxQueued: countSetting(`${BATCH[signal]}MAX_QUEUE_SIZE`),
  };
}

export function logLimits(): AttributeLimits {
  const limit = (name: string) => countSetting(`OTEL_LOGRECORD_${name}`, 0) ?? countSetting(`OTEL_${name}`, 0);
  return { count: limit('ATTRIBUTE_COUNT_LIMIT'), length: limit('ATTRIBUTE_VALUE_LENGTH_LIMIT') };
}

export function millisecondsSetting(variable: string, least = 1): number | undefined {
  return countSetting(variable, least, 'a number of milliseconds');
}

export function countSetting(variable: string, least = 1, what = 'a whole number'): number | undefined {
  const parse = (text: string) =>
    /^\d+$/.test(text) && Number(text) >= least ? Math.min(Number(text), MAX_COUNT) : undefined;
  return envSetting(variable, least > 0 ? `${what} above 0` : what, parse);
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

function fileOf(variable: string): string | undefined {
  const path = readEnv(variable);
  if (path === undefined) return undefined;
  let fault: string;
  try {
    const pem = pemOf(readFileSync(path));
    if (pem !== undefined) return pem;
    fault = `"${path}" has no line that starts with -----BEGIN`;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    fault = path.includes('-----BEGIN') ? 'it holds the PEM text itself' : `"${path}" cannot be read (${code})`;
  }
  warnOnce(variable, `${variable} must be the path of a PEM file, but ${fault}. It is ignored.`);
  return undefined;
}

/** PEM is ASCII. So dropping all other bytes undoes a byte order mark and UTF-16, which TLS would skip in silence. */
function pemOf(file: Buffer): string | undefined {
  const lines = file
    .toString('latin1')
    .replace(/[^ -~\r\n]/g, '')
    .split(/[\r\n]+/);
  const text = `${lines.flatMap((line) => line.trim() || []).join('\n')}\n`;
  return text.includes('-----BEGIN ') ? text : undefined;
}
