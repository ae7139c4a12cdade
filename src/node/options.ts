import { signalUrl } from '../destinations/otlp/endpoint.ts';
import { isHeader } from '../destinations/otlp/settings.ts';
import { sentryBackend } from '../destinations/sentry/dsn.ts';
import { checkOptions, invalid } from '../runtime/show.ts';
import { CAPTURE_KINDS, type CaptureKind, isCaptureKind } from './capture/kinds.ts';
import type { Instrumentation } from './otel/instrumentations.ts';

/** Each option outranks its environment variable. */
export interface StartOptions {
  /** Default: `OTEL_SERVICE_NAME`. */
  serviceName?: string | undefined;
  /** For every backend. Default: the resource attribute `service.version`, else `SENTRY_RELEASE`. */
  release?: string | undefined;
  /** For every backend. Default: the resource attribute `deployment.environment.name`, else `SENTRY_ENVIRONMENT`. */
  environment?: string | undefined;
  /** The OTLP backend's base URL. Default: `OTEL_EXPORTER_OTLP_ENDPOINT`, else `http://localhost:4318`. */
  endpoint?: string | undefined;
  /** Sent with each OTLP request, beside those of `OTEL_EXPORTER_OTLP_HEADERS`. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** Default: `SENTRY_DSN`. */
  sentryDsn?: string | undefined;
  /** OpenTelemetry instrumentations of your own. One for `http` or `undici` replaces the built-in spans. */
  instrumentations?: readonly (Instrumentation | readonly Instrumentation[])[] | undefined;
  /** Where undelivered errors wait for the next start, or `false` for nowhere. Default: `FAULTLINE_OUTBOX`. */
  outbox?: string | false | undefined;
  /** How long delivery may hold up the end of the process. Default: `FAULTLINE_DEADLINE_MS`, else 2000. */
  deadlineMs?: number | undefined;
  /** What is recorded with no code. Default: `FAULTLINE_CAPTURE`, else `['requests', 'logs', 'deaths']`. */
  capture?: readonly CaptureKind[] | undefined;
  /** Which traces leave the process. Default: `FAULTLINE_TRACES`, else `all`. */
  traces?: 'all' | 'errors' | undefined;
  /** Samples local variables at throw sites. Default: `FAULTLINE_LOCALS`, else `false`. */
  locals?: boolean | undefined;
  /** How long a blocked event loop is a hang, or 0 for never. Default: `FAULTLINE_HANG_MS`, else 5000 in a server. */
  hangMs?: number | undefined;
}

const KNOWN = [
  'serviceName',
  'endpoint',
  'headers',
  'sentryDsn',
  'instrumentations',
  'outbox',
  'deadlineMs',
  'release',
  'environment',
  'capture',
  'traces',
  'locals',
  'hangMs',
];

/** Throws for a wrong option. A blank text counts as not given, since it is usually an empty variable passed on. */
export function checkStartOptions(given: StartOptions): StartOptions {
  if (typeof given === 'string') throw new TypeError('faultline: start() takes an object of options, not a string.');
  checkOptions('start()', given, KNOWN);
  const trimmed = Object.entries(given).map(([key, value]) => [key, typeof value === 'string' ? value.trim() : value]);
  const options: StartOptions = Object.fromEntries(trimmed.filter(([, value]) => value !== '' && value !== undefined));
  const { endpoint, headers = {}, sentryDsn, instrumentations = [], outbox = false } = options;

  for (const name of ['serviceName', 'release', 'environment'] as const) {
    if (typeof (options[name] ?? '') !== 'string' || options[name] === null)
      throw wrong(name, 'a string', options[name]);
  }
  if (endpoint !== undefined && (typeof endpoint !== 'string' || !signalUrl(endpoint, 'logs', {}))) {
    const shown = typeof endpoint === 'string' ? endpoint.replace(/[^/]*@/, '…@') : endpoint;
    throw wrong('endpoint', 'an http or https URL, such as "http://localhost:4318"', shown);
  }
  checkHeaders(headers);
  if (sentryDsn !== undefined) sentryBackend(sentryDsn);
  const list: unknown[] = Array.isArray(instrumentations) ? instrumentations.flat() : [undefined];
  if (list.some((one) => typeof (one as Partial<Instrumentation> | undefined)?.setTracerProvider !== 'function')) {
    throw wrong('instrumentations', 'an array of instances, such as [new PgInstrumentation()]', instrumentations);
  }
  if (outbox !== false && typeof outbox !== 'string') throw wrong('outbox', 'the path of a folder, or false', outbox);
  checkMilliseconds('the option "deadlineMs" of start()', options.deadlineMs);
  checkMilliseconds('the option "hangMs" of start()', options.hangMs);
  const { capture = [], traces = 'all', locals = false } = options;
  if (!Array.isArray(capture) || !capture.every(isCaptureKind)) {
    throw wrong('capture', `an array of the kinds to leave on: ${CAPTURE_KINDS.join(', ')}`, capture);
  }
  if (traces !== 'all' && traces !== 'errors') throw wrong('traces', '"all" or "errors"', traces);
  if (typeof locals !== 'boolean') throw wrong('locals', 'true or false', locals);
  return options;
}

export function checkMilliseconds(what: string, value: unknown): void {
  if (value === undefined || (typeof value === 'number' && value >= 0 && value < 2 ** 31)) return;
  throw invalid(what, 'a number of milliseconds, such as 2000', value);
}

/** No message quotes a value: it is likely to be a token. */
function checkHeaders(headers: unknown): void {
  if (typeof headers !== 'object' || headers === null || Symbol.iterator in headers) {
    throw new TypeError('faultline: the option "headers" of start() must be a plain object of names and values.');
  }
  for (const [name, value] of Object.entries(headers)) {
    if (typeof value === 'string' && isHeader(name, value)) continue;
    throw new TypeError(`faultline: the header "${name}" of start() must have a valid name and a string of one line.`);
  }
}

function wrong(option: string, expected: string, value: unknown): TypeError {
  return invalid(`the option "${option}" of start()`, expected, value);
}
