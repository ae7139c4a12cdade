import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { checkBundles } from '../../src/cli/doctor/bundles.ts';
import { ROOT, scratchFolder } from '../support/process.ts';

const CONTENTS = `import Koa from 'koa'; import { Hono } from 'hono'; import winston from 'winston'; use(Koa, Hono, winston);`;

test.each([
  ['main', { main: 'my dist/server' }, [], ['Koa', 'Hono', 'winston']],
  ['the start script', { scripts: { start: 'PORT=1 node "my dist/server.js"' } }, [], ['Koa', 'Hono', 'winston']],
  ['main, with some packages left out', { main: 'my dist/server.js' }, ['koa', 'winston'], ['Hono']],
  ['nothing that exists', { main: 7, scripts: { start: 'node missing.js' } }, [], []],
])('doctor names the libraries that a minified bundle hides, when it is %s', (_, manifest, external, hidden) => {
  const folder = scratchFolder();
  const [stdin, outfile] = [{ contents: CONTENTS, resolveDir: ROOT }, join(folder, 'my dist/server.js')];
  buildSync({ stdin, outfile, external, bundle: true, minify: true, platform: 'node' });
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));

  expect(checkBundles(folder, []).map(({ text }) => text.split(' ')[0])).toEqual(hidden);
});
