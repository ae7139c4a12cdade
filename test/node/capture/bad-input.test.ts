import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, ROOT, runNode } from '../../support/process.ts';

const APP = `
  const app = Object.assign(new (require('koa'))(), { silent: true });
  const server = app.use((context) => context.assert(context.path === '/fine', 500) ?? (context.body = 'fine'))
    .use(Object.defineProperty(() => {}, 'router', { get() { if (process.env.BREAK_HOOK) throw new Error('no router'); } }))
    .listen(0, '127.0.0.1', async () => {
      for (const path of ['/fine', '/fails', '/fine']) console.log((await fetch('http://127.0.0.1:' + server.address().port + path)).status);
      server.close().closeAllConnections();
    });`;

async function runKoa(version, env = {}) {
  const backend = await startBackend();
  const cwd = createApp({ 'app.cjs': APP });
  const [from, to] = [ROOT, cwd].map((folder) => join(folder, 'node_modules/koa'));
  cpSync(from, to, { recursive: true });
  const manifest = JSON.parse(readFileSync(join(to, 'package.json'), 'utf8'));
  writeFileSync(join(to, 'package.json'), JSON.stringify({ ...manifest, version }));
  const settings = { ...backend.env, NODE_PATH: join(ROOT, 'node_modules'), ...env };
  return { ...backend, ...(await runNode(['--import', 'faultline/register', 'app.cjs'], { cwd, env: settings })) };
}

test('an unknown version of a framework gets one warning, and its 500s are still recorded', async () => {
  const { stdout, stderr, logs } = await runKoa('99.0.0');

  expect(stdout).toBe('200\n500\n200\n');
  expect(stderr).toMatch(/^faultline: koa 99\.0\.0 is not supported, only versions 2 to 3\. [^\n]*\n$/);
  expect(logs).toMatchObject([{ attributes: { 'faultline.id': 'http.server_error' } }]);
});

test('a hook that fails warns once, and fails no request', async () => {
  const { stdout, stderr, logs } = await runKoa('3.0.0', { BREAK_HOOK: '1' });

  expect(stdout).toBe('200\n500\n200\n');
  expect(stderr).toMatch(/^faultline: the hook for koa failed \(Error: no router\) and is switched off[^\n]*\n$/);
  expect(logs).toHaveLength(1);
});
