import type { Backend } from '../../../delivery/backend.ts';
import { backendOf } from '../../../destinations/otlp/settings.ts';
import { type AppExporter, type AppSignal, settingsOf } from '../../../internals/otel/sdk.ts';

/** Sends in the place of an OTLP/HTTP exporter of the app's. */
export interface FallbackExporter {
  readonly serialize: (records: object[]) => Uint8Array | undefined;
  /** Until `ready`, the environment stands in for the headers and certificates that the exporter gives asynchronously. */
  readonly backend: () => Backend;
  readonly ready: Promise<unknown>;
}

export function fallbackExporterFor(
  exporter: AppExporter | undefined,
  signal: AppSignal,
): FallbackExporter | undefined {
  const settings = settingsOf(exporter);
  if (!settings) return undefined;
  const { url, serialize } = settings;
  let backend: Backend = {
    headers: {},
    ...backendOf(signal, { endpoint: url }),
    name: `the app's OTLP ${signal} backend`,
    protocol: serialize([])?.length ? 'http/json' : 'http/protobuf',
    url,
    // The SDK's exporters go direct, whatever `https_proxy` says.
    proxy: false,
    gzipFrom: settings.isGzipped ? 0 : undefined,
  };
  const readHeaders = async (): Promise<void> => {
    const given = settings.headers();
    // Not awaited without need, so that a crash in this very turn has them.
    const pairs = Object.entries('then' in given ? await given : given);
    const all = pairs.map(([name, value]) => [name.toLowerCase(), String(value)]);
    backend = { ...backend, headers: Object.fromEntries(all.filter(([name]) => !SET_BY_TRANSPORT.has(name))) };
  };
  const readCertificates = async (): Promise<void> => {
    const { ca, cert, key } = (url.startsWith('https:') && (await settings.agentOptions())) || {};
    if (ca || cert) backend = { ...backend, tls: { ca: pemOf(ca), cert: pemOf(cert), key: pemOf(key) } };
  };
  return { serialize, backend: () => backend, ready: Promise.allSettled([readHeaders(), readCertificates()]) };
}

const SET_BY_TRANSPORT = new Set<unknown>(['content-type', 'user-agent']);

/** Node takes text, a buffer, or a list of these. */
function pemOf(value: unknown): string | undefined {
  return value ? [value].flat().join('\n') : undefined;
}
