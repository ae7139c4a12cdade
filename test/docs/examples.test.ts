// Each ts block of the manual is a whole program. It must compile, and run without a word on stderr. If it has comments
// that open with "// =>", it must print exactly those lines. A block fenced as "ts register" runs with the flag.
import { basename, join } from 'node:path';
import { transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { runNode } from '../support/process.ts';
import { typeErrors } from '../support/typecheck.ts';
import { blocksOf, createExampleApp, PAGES } from './pages.ts';

const FLAGS = { ts: [], 'ts register': ['--import', 'faultline/register'] };

const examples = PAGES.flatMap((page) =>
  blocksOf(page)
    .filter(({ kind }) => kind in FLAGS)
    .map(({ kind, code, line }) => ({ name: `${basename(page)}-${line}`, code, flags: FLAGS[kind] })),
);

describe('the examples in the manual', () => {
  test('are all fenced so that a test runs them', () => {
    const others = PAGES.filter((page) => page !== 'docs/tutorial.md').flatMap((page) =>
      blocksOf(page)
        .filter(({ kind }) => /^(m?[jt]s|javascript|typescript)\b/.test(kind) && !(kind in FLAGS))
        .map(({ line }) => `${page}:${line}`),
    );
    expect(others).toEqual([]);
    expect(examples.length).toBeGreaterThan(30);
  });

  test('compile', () => {
    const folder = createExampleApp(Object.fromEntries(examples.map(({ name, code }) => [`${name}.mts`, code])));
    expect(typeErrors(examples.map(({ name }) => join(folder, `${name}.mts`)))).toBe('');
  });

  test.each(examples)('run and print what they show: $name', async ({ code, flags }) => {
    const { env } = await startBackend();
    const program = transformSync(code, { loader: 'ts', target: 'node20', format: 'esm' }).code;
    const cwd = createExampleApp({ 'example.mjs': program });
    const shown = [...code.matchAll(/\/\/ => ?(.*)/g)].map(([, line]) => `${line}\n`).join('');
    expect(await runNode([...flags, 'example.mjs'], { cwd, env })).toMatchObject({
      code: 0,
      stderr: '',
      ...(shown && { stdout: shown }),
    });
  });
});
