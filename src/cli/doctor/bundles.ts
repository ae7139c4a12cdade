import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Finding } from './finding.ts';
import { nearestManifest } from './installation.ts';

const FRAMEWORK_REMEDY = 'Pass the app to watchApp() from faultline/node';

/** Libraries that we find only as Node loads them. Each is known in a bundle by a text that survives minifying. */
const HIDDEN_BY_BUNDLES = [
  { name: 'Koa', text: 'koa:application', remedy: FRAMEWORK_REMEDY },
  { name: 'Hono', text: 'Context is not finalized. Did you forget', remedy: FRAMEWORK_REMEDY },
  { name: 'NestJS', text: 'Nest application successfully started', remedy: FRAMEWORK_REMEDY },
  { name: 'winston', text: '[winston] Attempt to write logs', remedy: 'Call recordError() where you log an error' },
];

/** Looks into the set-up modules, and into the files that package.json names as `main` and in its `start` script. */
export function checkBundles(folder: string, imports: readonly string[]): Finding[] {
  const manifest = nearestManifest(resolve(folder, 'package.json'));
  const started = String(manifest?.scripts?.start).match(/"[^"]*"|'[^']*'|[^\s;&|=]+/g) ?? [];
  const named = [manifest?.main, ...started.map((word) => word.replace(/^["']|["']$/g, ''))];
  const paths = [
    ...imports.map((file) => resolve(folder, file)),
    ...named.flatMap((file) => (manifest && typeof file === 'string' ? resolve(manifest.path, '..', file) : [])),
  ];
  return [...new Set(paths.map((path) => (/\.[cm]?js$/.test(path) ? path : `${path}.js`)))].flatMap((path) => {
    const source = readOrEmpty(path);
    return HIDDEN_BY_BUNDLES.filter(({ text }) => source.includes(text)).map(({ name, remedy }): Finding => {
      const cause = `${name} is inside ${path}, where Faultline cannot find it by itself`;
      return { mark: 'note', subject: 'bundle', text: `${cause}. ${remedy}, or leave ${name} out of the bundle.` };
    });
  });
}

function readOrEmpty(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch {
    // Most words of a script are not files, and an app may not be built yet.
    return Buffer.alloc(0);
  }
}
