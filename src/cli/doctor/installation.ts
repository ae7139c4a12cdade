import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tryTo } from '../../runtime/try.ts';
import type { Finding } from './finding.ts';

export interface Manifest {
  readonly path: string;
  readonly name: string;
  readonly version: string;
  readonly main?: unknown;
  readonly scripts?: Record<string, unknown>;
  readonly devDependencies?: Record<string, string>;
  readonly dependencies?: Record<string, string>;
  readonly peerDependencies?: Record<string, string>;
}

const API = '@opentelemetry/api';
const SDKS = ['sdk-node', 'sdk-logs', 'sdk-trace', 'sdk-trace-node'].map((name) => `@opentelemetry/${name}`);

/** The package that `name` resolves to from a file. Its manifest is looked for by hand, as few packages export it. */
function installed(name: string, from: string = fileURLToPath(import.meta.url)): Manifest | undefined {
  const { resolve } = createRequire(from);
  // Yarn's Plug'n'Play has no node_modules folders.
  if (process.versions.pnp) return tryTo(() => nearestManifest(resolve(name), name));
  return read((resolve.paths(name) ?? []).map((folder) => join(folder, name, 'package.json')).find(existsSync));
}

export function installedApi(): Manifest | undefined {
  return installed(API);
}

/** What is wrong with node_modules, as seen from the app in `folder` and from our own package. */
export function checkInstallation(folder: string): Finding[] {
  const appFile = join(folder, 'package.json');
  const api = installedApi();
  if (!api) return [fail('peers', `the peer ${API} is not installed. Run "npm install ${API}".`)];
  const findings = [...missingPeers(appFile), ...apiMismatches(api, appFile)];
  const sdk = installed('@opentelemetry/sdk-node', appFile);
  const text = `Node ${process.versions.node}, ${API} ${api.version}${sdk ? `, sdk-node ${sdk.version}` : ''}`;
  return findings.length > 0 ? findings : [{ mark: 'ok', subject: 'packages', text }];
}

/** An optional peer matters only if the app says that it uses it. */
function missingPeers(appFile: string): Finding[] {
  const peers = Object.keys(nearestManifest(fileURLToPath(import.meta.url))?.peerDependencies ?? {});
  const wanted = nearestManifest(appFile)?.dependencies ?? {};
  return peers
    .filter((peer) => peer in wanted && !installed(peer, appFile))
    .map((peer) => fail('peers', `the peer ${peer} is in package.json, but is not installed. Run "npm install".`));
}

function apiMismatches(ours: Manifest, appFile: string): Finding[] {
  const problems = new Set<string>();
  const sdks = SDKS.flatMap((name) => installed(name, appFile) ?? []);
  for (const user of [{ path: appFile, name: 'the app' }, ...sdks]) {
    const api = installed(API, user.path);
    if (!api || api.version === ours.version) continue;
    const remedy = `Run "npm ls ${API}" and keep one version`;
    problems.add(`mismatched ${API}: ${user.name} has ${api.version}, but faultline has ${ours.version}. ${remedy}.`);
    break;
  }
  for (const sdk of sdks) {
    const api = installed(API, sdk.path);
    const range = sdk.peerDependencies?.[API];
    if (!api || !range || admits(range, api.version)) continue;
    const remedy = 'API 1.9 goes with sdk-node 0.223, and API 1.10 with sdk-node 0.300 and later; install such a pair';
    problems.add(`mismatched ${API}: ${sdk.name} ${sdk.version} needs ${range}, but has ${api.version}. ${remedy}.`);
    break;
  }
  return [...problems].map((text) => fail('packages', text));
}

/** The SDK's ranges have the form `>=1.3.0 <1.10.0` or `^1.3.0`. */
function admits(range: string, version: string): boolean {
  const minor = Number(version.split('.')[1]);
  const lowest = Number(/(?:>=|\^)1\.(\d+)/.exec(range)?.[1] ?? 0);
  return minor >= lowest && !(minor >= Number(/<1\.(\d+)/.exec(range)?.[1]));
}

export function nearestManifest(file: string, name?: string): Manifest | undefined {
  const folder = dirname(file);
  const path = join(folder, 'package.json');
  const manifest = existsSync(path) ? read(path) : undefined;
  if (existsSync(path) && (!name || manifest?.name === name)) return manifest;
  return dirname(folder) === folder ? undefined : nearestManifest(folder, name);
}

function read(path: string | undefined): Manifest | undefined {
  if (!path) return undefined;
  // A broken manifest is reported when its package is loaded.
  return tryTo(() => ({ ...JSON.parse(readFileSync(path, 'utf8').trimStart()), path: realpathSync(path) }));
}

function fail(subject: string, text: string): Finding {
  return { mark: 'fail', subject, text };
}
