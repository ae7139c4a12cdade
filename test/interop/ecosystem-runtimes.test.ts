import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ROOT, scratchFolder } from '../support/process.ts';
import { createProject, NODE, withNode } from './ecosystem/project.ts';
import { installNpm } from './support/install.ts';
import { run } from './support/run.ts';

const setUp = {};
beforeAll(async () => {
  setUp.project = await createProject(NODE[20]);
  setUp.programs = join(await installNpm('runtimes', { bun: '1.4.4', deno: '2.9.6' }), 'node_modules/.bin');
  setUp.node24 = await withNode(NODE[24]);
});
afterAll(() => setUp.project?.remove());

it.each([
  ['bun', ['--no-install'], true],
  ['deno', ['run', '--cached-only', '--allow-read', '--allow-env'], true],
  ['deno', ['run', '--cached-only', '--no-prompt'], false],
])('the core import defines, wraps, redacts and records under %s %j', async (runtime, args, readsSource) => {
  const quiet = { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', DENO_DIR: scratchFolder() };
  const { code, stdout, stderr } = await setUp.project.run(join(setUp.programs, runtime), [...args, 'core.mjs'], quiet);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const { eventId, matches, flushed, recorded } = JSON.parse(stdout);
  expect({ matches, flushed }).toEqual({ matches: true, flushed: true });
  expect(recorded).toMatchObject([
    {
      eventId,
      id: 'user.load_failed',
      message: 'signing in: cannot load 42',
      attributes: { userId: 42, password: '[redacted]' },
      errors: [{}, { frames: expect.any(Array) }, { name: 'TypeError' }],
    },
  ]);
  const [throwSite] = recorded[0].errors[1].frames;
  expect(throwSite).toMatchObject({ file: join(setUp.project.cwd, 'core.mjs'), line: 6, inApp: true });
  expect('source' in throwSite).toBe(readsSource);
});

it('the whole test suite passes on Node 24', { timeout: 30 * 60_000 }, async () => {
  const inner = Object.keys(process.env).filter((name) => name.startsWith('VITEST'));
  const env = { ...setUp.node24, ...Object.fromEntries(inner.map((name) => [name, undefined])), NO_COLOR: '1' };
  expect((await run('node', ['--version'], { env })).trim()).toBe(`v${NODE[24]}`);
  expect(await run('node', ['node_modules/vitest/vitest.mjs', 'run'], { cwd: ROOT, env })).toMatch(/Tests +\d+ passed/);
});
