import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { captureKinds } from '../../node/capture/kinds.ts';
import type { Finding } from './finding.ts';
import { type Manifest, nearestManifest } from './installation.ts';

const WATCH_APP = 'Pass the app to watchApp() from faultline/node';

const FRAMEWORKS = ['express', 'fastify', 'koa', 'hono', '@nestjs/core'];

/** Libraries that we find only as Node loads them. Each is known in a bundle by a text that survives minifying. */
const HIDDEN_BY_BUNDLES = [
  { name: 'koa', text: 'koa:application', remedy: WATCH_APP },
  { name: 'hono', text: 'Context is not finalized. Did you forget', remedy: WATCH_APP },
  { name: '@nestjs/core', text: 'Nest application successfully started', remedy: WATCH_APP },
  { name: 'winston', text: '[winston] Attempt to write logs', remedy: 'Call recordError() where you log an error' },
];

const BUNDLER = /\b(esbuild|webpack|rollup|rolldown|tsup|tsdown|ncc|rspack|vite|parcel|bun build)\b/;

/** Whether the failures of the app's frameworks will be seen. doctor does not run the app, so it reads its files. */
export function checkFrameworks(folder: string, imports: readonly string[]): Finding[] {
  const manifest = nearestManifest(resolve(folder, 'package.json'));
  if (!manifest && existsSync(resolve(folder, 'package.json'))) {
    return [note('requests', "package.json is not valid JSON in UTF-8, so the app's frameworks were not checked.")];
  }
  const declared = Object.keys({ ...manifest?.dependencies, ...manifest?.devDependencies });
  const bundler = BUNDLER.exec([...declared, ...Object.values(manifest?.scripts ?? {})].join(' '))?.[1];
  const entries = [...imports.map((file) => resolve(folder, file)), ...(manifest ? entriesOf(manifest) : [])];
  const sources = entries.map((path) => ({ path, source: readOrEmpty(path) }));

  const hidden = new Map<string, Finding>();
  for (const { name, text, remedy } of HIDDEN_BY_BUNDLES) {
    const bundle = sources.find(({ source }) => source.includes(text))?.path;
    if (bundle)
      hidden.set(name, note('bundle', `${name} is inside ${bundle}, where Faultline cannot find it. ${remedy}.`));
    else if (bundler && declared.includes(name)) {
      hidden.set(name, note('bundle', `${name} cannot be found by Faultline if ${bundler} bundles it. ${remedy}.`));
    }
  }
  const found = FRAMEWORKS.filter((name) => declared.includes(name) && !hidden.has(name));
  const next = manifest && declared.includes('next') ? checkNext(dirname(manifest.path)) : [];
  return [...checkRequests(found), ...hidden.values(), ...next];
}

function checkRequests(frameworks: readonly string[]): Finding[] {
  if (frameworks.length === 0) return [];
  if (!captureKinds(undefined).includes('requests')) {
    return [note('requests', 'failed requests are not recorded, because FAULTLINE_CAPTURE leaves them out.')];
  }
  return [{ mark: 'ok', subject: 'requests', text: `the failed requests of ${frameworks.join(', ')} are recorded` }];
}

function checkNext(root: string): Finding[] {
  const files = ['', 'src'].flatMap((folder) =>
    ['ts', 'js', 'mjs'].map((end) => resolve(root, folder, `instrumentation.${end}`)),
  );
  if (files.some((file) => readOrEmpty(file).includes('faultline/next'))) return [];
  const line = "export { onRequestError, register } from 'faultline/next';";
  return [note('requests', `Next.js needs one line in instrumentation.ts: ${line}`)];
}

/** The files that package.json names as `main` and in its `start` script. */
function entriesOf({ path, main, scripts }: Manifest): string[] {
  const words = String(scripts?.start).match(/"[^"]*"|'[^']*'|[^\s;&|=]+/g) ?? [];
  const names = [String(main), ...words.map((word) => word.replace(/^["']|["']$/g, ''))];
  return names.map((name) => resolve(dirname(path), /\.[cm]?js$/.test(name) ? name : `${name}.js`));
}

function note(subject: string, text: string): Finding {
  return { mark: 'note', subject, text };
}

function readOrEmpty(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch {
    // Most words of a script are not files, and an app may not be built yet.
    return Buffer.alloc(0);
  }
}
