import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached } from './cache.ts';
import { buildGo } from './install.ts';
import { freePort, type Peer, startPeer } from './peer.ts';
import { run } from './run.ts';

export const COLLECTOR_VERSION = '0.165.0';

const BUILDER = 'go.opentelemetry.io/collector/cmd/builder';
const core = (path: string, version = COLLECTOR_VERSION) => ({
  gomod: `go.opentelemetry.io/collector/${path} v${version}`,
});
const contrib = (path: string) => ({
  gomod: `github.com/open-telemetry/opentelemetry-collector-contrib/${path} v${COLLECTOR_VERSION}`,
});

// Only what the shipped configurations use: the whole contrib distribution takes far longer to compile.
const MANIFEST = {
  dist: { name: 'otelcol', version: COLLECTOR_VERSION, output_path: './build' },
  receivers: [core('receiver/otlpreceiver')],
  processors: [core('processor/memorylimiterprocessor'), contrib('processor/tailsamplingprocessor')],
  exporters: [core('exporter/otlphttpexporter'), core('exporter/nopexporter'), contrib('exporter/clickhouseexporter')],
  extensions: [contrib('extension/healthcheckextension'), contrib('extension/storage/filestorage')],
  providers: ['env', 'file', 'yaml'].map((name) => core(`confmap/provider/${name}provider`, '1.71.0')),
};

/** Builds the OpenTelemetry Collector with its own builder, and returns the path of the executable. */
export async function buildCollector(): Promise<string> {
  const built = await cached('collector', MANIFEST, async (dir) => {
    const builder = await buildGo('ocb', { modules: [`${BUILDER}@v${COLLECTOR_VERSION}`], tool: BUILDER });
    writeFileSync(join(dir, 'manifest.yaml'), JSON.stringify(MANIFEST));
    await run(builder, ['--config', 'manifest.yaml'], { cwd: dir, env: { CGO_ENABLED: '0' } });
  });
  return join(built, 'build/otelcol');
}

export interface Collector extends Peer {
  /** Its OTLP/HTTP address. */
  url: string;
  grpcUrl: string;
}

/** The `--config` arguments for files in collector-config/. */
export function configArguments(files: string[]): string[] {
  return files.flatMap((file) => [
    '--config',
    fileURLToPath(new URL(`../../../collector-config/${file}`, import.meta.url)),
  ]);
}

/** Runs shipped configurations unchanged, on free loopback ports. */
export async function startCollector(files: string[], env: Record<string, string>): Promise<Collector> {
  const executable = await buildCollector();
  const [grpc, http, health, metrics] = await Promise.all([freePort(), freePort(), freePort(), freePort()]);
  const peer = await startPeer(executable, configArguments(files), {
    ready: `http://127.0.0.1:${health}/`,
    env: {
      COLLECTOR_HOST: '127.0.0.1',
      COLLECTOR_GRPC_PORT: String(grpc),
      COLLECTOR_HTTP_PORT: String(http),
      COLLECTOR_HEALTH_PORT: String(health),
      COLLECTOR_METRICS_PORT: String(metrics),
      ...env,
    },
  });
  return { ...peer, url: `http://127.0.0.1:${http}`, grpcUrl: `http://127.0.0.1:${grpc}` };
}
