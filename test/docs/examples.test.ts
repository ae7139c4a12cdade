import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { createApp, ROOT, runNode } from '../support/process.ts';
import { typeErrors } from '../support/typecheck.ts';

// Each ```ts block of these pages is a whole program. It must compile, and run without a word on stderr. If it has
// comments that open with "// =>", it must print exactly those lines. A block fenced as ```ts no-run is only compiled.
const PAGES = ['errors.md', 'errors-handling.md', 'errors-output.md', 'recording.md', 'configuration.md', 'exit.md'];

const examples = PAGES.flatMap((page) => {
  const text = readFileSync(join(ROOT, 'docs', page), 'utf8');
  return [...text.matchAll(/^```ts( no-run)?\n(.*?)^```/gms)].map(({ 1: noRun, 2: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    return { page, name: `${page}-${line}`, code, runs: !noRun };
  });
});

function appWith(files) {
  const folder = createApp(files);
  symlinkSync(join(ROOT, 'node_modules/zod'), join(folder, 'node_modules/zod'), 'junction');
  return folder;
}

describe('the examples in the docs', () => {
  test('are found on every page, and compile', () => {
    expect([...new Set(examples.map(({ page }) => page))]).toEqual(PAGES);
    const folder = appWith(Object.fromEntries(examples.map(({ name, code }) => [`${name}.mts`, code])));
    expect(typeErrors(examples.map(({ name }) => join(folder, `${name}.mts`)))).toBe('');
  });

  test.each(examples.filter(({ runs }) => runs))('run and print what they show: $name', async ({ code }) => {
    const cwd = appWith({ 'example.mjs': transformSync(code, { loader: 'ts', target: 'node20', format: 'esm' }).code });
    const shown = [...code.matchAll(/\/\/ => ?(.*)/g)].map(([, line]) => `${line}\n`).join('');
    expect(await runNode(['example.mjs'], { cwd })).toMatchObject({
      code: 0,
      stderr: '',
      ...(shown && { stdout: shown }),
    });
  });
});
