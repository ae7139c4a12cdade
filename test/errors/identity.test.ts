import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { buildSync, transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { deserializeError, findError, is, serializeError, toError, wrap } from '../../src/index.ts';
import { createApp, ROOT, runNode } from '../support/process.ts';

const KINDS = `module.exports = ({ defineError }) => {
  const Parent = defineError('parent', { httpStatus: 404 });
  const Child = defineError('child', { parent: Parent, message: 'child {n}' });
  return { Parent, Child, Sub: class Sub extends Child {}, Other: defineError('other') };
};`;
const REPORT = `(error) => console.log(JSON.stringify([
  ...['Parent', 'Child', 'Sub', 'Other'].map((name) => fl.is(error, kinds[name])),
  fl.attributesOf(error), fl.classify(error).httpStatus, fl.findError(error, kinds.Child).message,
]))`;
const HOLDS = `${JSON.stringify([true, true, true, false, { a: 2, n: 1 }, 404, 'child 1'])}\n`;
const START = `import * as fl from 'faultline'; import make from './kinds.cjs'; const kinds = make(fl); const report = ${REPORT};`;

async function run(files) {
  const { stdout, stderr } = await runNode(['app.mjs'], { cwd: createApp({ 'kinds.cjs': KINDS, ...files }) });
  expect(stderr).toBe('');
  return stdout;
}

test('identity holds between the ESM and the CommonJS copy, as does the stack switch', async () => {
  const stdout = await run({
    'app.mjs': `${START} import { createRequire } from 'node:module';
      const other = createRequire(import.meta.url)('faultline');
      const error = new (make(other).Sub)({ n: 1 });
      report(other.wrap(fl.wrap(error), 'x', { a: 2 }));
      console.log(other.Fault === fl.Fault, error instanceof fl.Fault, error instanceof kinds.Parent, error instanceof kinds.Other);
      console.log(fl.withoutStacks(() => new other.Fault('x').stack));`,
  });
  expect(stdout).toBe(`${HOLDS}false true true false\nFault: x\n`);
});

test('identity holds for an error that a worker posts, and for one that it dies of', async () => {
  const stdout = await run({
    'worker.mjs': `${START} import { parentPort } from 'node:worker_threads';
      const error = fl.wrap(new kinds.Sub({ n: 1 }), 'x', { a: 2 });
      parentPort.postMessage(fl.serializeError(error));
      throw error;`,
    'app.mjs': `${START} import { Worker } from 'node:worker_threads';
      new Worker('./worker.mjs').on('message', (data) => report(fl.deserializeError(data))).on('error', report);`,
  });
  expect(stdout).toBe(HOLDS + HOLDS);
});

test('identity holds for a copy that is loaded in a vm context', async () => {
  const options = {
    bundle: true,
    write: false,
    platform: 'node',
    format: 'iife',
    globalName: 'copy',
    logLevel: 'error',
  };
  const [{ text }] = buildSync({ entryPoints: [join(ROOT, 'dist/index.cjs')], ...options }).outputFiles;
  const stdout = await run({
    'copy.js': `${text}; copy`,
    'app.mjs': `${START} import vm from 'node:vm'; import fs from 'node:fs'; import { createRequire } from 'node:module';
      const other = vm.runInNewContext(fs.readFileSync('copy.js', 'utf8'), { process, require: createRequire(import.meta.url) });
      const error = other.wrap(new (make(other).Sub)({ n: 1 }), 'x', { a: 2 });
      console.log(error instanceof Error);
      report(error);`,
  });
  expect(stdout).toBe(`false\n${HOLDS}`);
});

test("another realm's native errors match by class", () => {
  const error = runInNewContext('new TypeError("x")');
  expect([findError(wrap(error), TypeError), is(error, RangeError), toError(error)]).toEqual([error, false, error]);
  expect(is(deserializeError(serializeError(error)), TypeError)).toBe(true);
});

test('a compiled error records with the same fingerprint and source-mapped frames after a round trip', async () => {
  const source = `import * as fl from 'faultline';
    type Unused = 1;
    function fail(): Error { return new TypeError('x'); }
    fl.addDestination({ name: 'print', send: ({ fingerprint, errors }) => console.log(JSON.stringify([fingerprint, errors[0].frames.map(({ source, ...frame }) => frame)])) });
    const error = fail();
    fl.recordError(error);
    fl.recordError(fl.deserializeError(JSON.stringify(fl.serializeError(error))));`;
  const { code } = transformSync(source, { loader: 'ts', sourcemap: 'inline', sourcefile: 'app.ts' });
  const [original, copy] = (await run({ 'app.mjs': code })).trim().split('\n');
  expect(original).toMatch(/"function":"fail","file":"[^"]*app\.ts","line":3/);
  expect(copy).toBe(original);
});
