import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { checkFrameworks } from '../../src/cli/doctor/frameworks.ts';
import { ROOT, scratchFolder } from '../support/process.ts';

const CONTENTS = `import Koa from 'koa'; import { Hono } from 'hono'; import winston from 'winston'; use(Koa, Hono, winston);`;

test.each([
  ['main', { main: 'my dist/server' }, [], ['koa', 'hono', 'winston']],
  ['the start script', { scripts: { start: 'PORT=1 node "my dist/server.js"' } }, [], ['koa', 'hono', 'winston']],
  ['main, with some packages left out', { main: 'my dist/server.js' }, ['koa', 'winston'], ['hono']],
  ['nothing that exists', { main: 7, scripts: { start: 'node missing.js' } }, [], []],
])('doctor names the libraries that a minified bundle hides, when it is %s', (_, manifest, external, hidden) => {
  const folder = scratchFolder();
  const [stdin, outfile] = [{ contents: CONTENTS, resolveDir: ROOT }, join(folder, 'my dist/server.js')];
  buildSync({ stdin, outfile, external, bundle: true, minify: true, platform: 'node' });
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));

  expect(checkFrameworks(folder, []).map(({ text }) => text.split(' ')[0])).toEqual(hidden);
});

test('before a build, it tells from package.json which frameworks are seen, and what the others need', () => {
  const folder = scratchFolder();
  const manifest = { dependencies: { express: '5', koa: '3', next: '16' }, scripts: { build: 'tsup app.ts' } };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  expect(checkFrameworks(folder, [])).toMatchObject([
    { mark: 'ok', text: expect.stringContaining('of express are') },
    { mark: 'note', text: expect.stringMatching(/^koa .*tsup.*watchApp/) },
    { mark: 'note', text: expect.stringContaining('faultline/next') },
  ]);

  writeFileSync(join(folder, 'instrumentation.ts'), `export * from 'faultline/next';`);
  expect(checkFrameworks(folder, [])).toHaveLength(2);
});

test('a package.json that cannot be read is named', () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'package.json'), '{ "dependencies": { "koa": "3", } }');
  expect(checkFrameworks(folder, [])).toMatchObject([{ text: expect.stringContaining('not valid JSON') }]);
});
