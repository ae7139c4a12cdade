import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import ts from 'typescript';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const APP = `import { each } from 'looper';
import { report } from 'reporter';

interface Order {
  id: number;
}

function loadOrder(order: Order): never {
  throw new Error('no order ' + order.id);
}

try {
  each(() => [loadOrder({ id: 1 }), loadOrder({ id: 2 })]);
} catch (error) {
  report(error);
}
`;
const REPORTER = `import { parseStack } from './parse.ts';
import { resolveFrames } from './resolve.ts';
export function report(error) {
  const hook = Error.prepareStackTrace;
  const frames = resolveFrames(parseStack(error.stack));
  console.log(JSON.stringify({ frames, sameHook: hook === Error.prepareStackTrace }));
}`;

const root = realpathSync(mkdtempSync(join(tmpdir(), 'faultline maps (é)-')));
afterAll(() => rmSync(root, { recursive: true }));

function write(path, text) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
  return join(root, path);
}

beforeAll(async () => {
  write('package.json', '{ "type": "module" }');
  write('node_modules/looper/index.js', 'exports.each = function each(step) {\n  step();\n};');
  for (const name of ['looper', 'reporter']) write(`node_modules/${name}/package.json`, '{}');
  await build({
    stdin: { contents: REPORTER, resolveDir: fileURLToPath(new URL('../../src/stack', import.meta.url)) },
    outfile: join(root, 'node_modules/reporter/index.js'),
    bundle: true,
    platform: 'node',
  });
});

async function expectOriginalFrames(source, args) {
  const { stdout } = await promisify(execFile)(process.execPath, args);
  const { frames, sameHook } = JSON.parse(stdout);
  expect(sameHook).toBe(true);
  expect(frames[0]).toMatchObject({ function: 'loadOrder', file: source, line: 9, column: 9, inApp: true });
  expect(frames[0].source.line).toBe("  throw new Error('no order ' + order.id);");
  expect(frames[1]).toMatchObject({ file: source, line: 13 });
  expect(frames[2]).toMatchObject({ line: 2, inApp: false, package: 'looper' });
  expect(frames[2]).not.toHaveProperty('source');
}

describe.each([[[]], [['--enable-source-maps']]])('with the flags %j', (flags) => {
  test.each([
    ['an external map and ESM', 'app.js', { sourceMap: true, module: 'esnext' }],
    ['an inline map and CommonJS', 'app.cjs', { inlineSourceMap: true, module: 'commonjs' }],
  ])('TypeScript compiled to %s is mapped once', async (_, script, options) => {
    const folder = `tsc-${options.module}-${flags.length}`;
    const compilerOptions = { ...options, target: 'es2022' };
    const { outputText, sourceMapText = '' } = ts.transpileModule(APP, { fileName: 'app.ts', compilerOptions });
    write(`${folder}/app.js.map`, sourceMapText);
    await expectOriginalFrames(write(`${folder}/app.ts`, APP), [...flags, write(`${folder}/${script}`, outputText)]);
  });

  test.each(['linked', 'inline'])('a minified bundle with a %s map needs no sources on disk', async (sourcemap) => {
    const folder = `bundle-${sourcemap}-${flags.length}`;
    const source = write(`${folder}/src/app.ts`, APP);
    const outfile = join(root, folder, 'dist/app.cjs');
    await build({ entryPoints: [source], outfile, bundle: true, minify: true, platform: 'node', sourcemap });
    rmSync(source);
    await expectOriginalFrames(source, [...flags, outfile]);
  });
});

test('frames that tsx has mapped stay as they are', async () => {
  const source = write('tsx/app.ts', APP);
  await expectOriginalFrames(source, [fileURLToPath(new URL('../../node_modules/.bin/tsx', import.meta.url)), source]);
});
