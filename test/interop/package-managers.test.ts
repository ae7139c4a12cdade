import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { ROOT } from '../support/process.ts';
import { expectDelivery } from './ecosystem/delivery.ts';
import { NODE, prepareProject } from './ecosystem/project.ts';
import { installNpm } from './support/install.ts';
import { run } from './support/run.ts';

const binOf = async (name, packages, program) => join(await installNpm(name, packages), 'node_modules/.bin', program);
const CLASSICS = { yarn: '1.22.22', pnpm: '10.34.10' };

/** Each gives its program, and the arguments with which that installs. */
const MANAGERS = {
  npm: async () => ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund'],
  pnpm: async () => [await binOf('package-managers', CLASSICS, 'pnpm'), 'install', '--prefer-offline'],
  'Yarn 1': async () => [await binOf('package-managers', CLASSICS, 'yarn'), 'install', '--prefer-offline'],
  'Yarn 4': async () => [await binOf('yarn-berry', { '@yarnpkg/cli-dist': '4.18.1' }, 'yarn'), 'install'],
  Bun: async () => [await binOf('runtimes', { bun: '1.4.4', deno: '2.9.6' }, 'bun'), 'install'],
};

// By default each manager runs once, on the Node where it has had trouble. INSTALL_MATRIX=all runs every pair, and git.
const runsAll = process.env.INSTALL_MATRIX === 'all';
const PAIRS = Object.keys(MANAGERS).flatMap((name) =>
  (runsAll ? [20, 24] : [['npm', 'Bun'].includes(name) ? 24 : 20]).map((node) => [name, node]),
);

async function install(manager, node, { flags = [], dependencies } = {}) {
  const project = await prepareProject(NODE[node], dependencies);
  onTestFinished(project.remove);
  const [program, ...args] = await MANAGERS[manager]();
  const registry = (await run('npm', ['config', 'get', 'registry'])).trim();
  // Yarn 4 does not read .npmrc, and takes a folder without a lock file for a part of some larger project.
  const berry = {
    YARN_NPM_REGISTRY_SERVER: registry,
    YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
    YARN_ENABLE_TELEMETRY: '0',
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
  };
  if (manager === 'Yarn 4') writeFileSync(join(project.cwd, 'yarn.lock'), '');
  const settings = { DO_NOT_TRACK: '1', npm_config_update_notifier: 'false', npm_config_registry: registry };
  const own = { 'Yarn 1': { YARN_REGISTRY: registry, YARN_DISABLE_SELF_UPDATE_CHECK: 'true' }, 'Yarn 4': berry };
  const env = { ...project.path, ...settings, ...own[manager] };
  const printed = await run('sh', ['-c', '"$@" 2>&1', 'sh', program, ...args, ...flags], { cwd: project.cwd, env });

  // Plug'n'Play has no node_modules, so Node has to be started by Yarn.
  const commandFor = (name, rest) => {
    if (manager === 'Yarn 4') return [program, [name, ...rest]];
    return [name === 'node' ? name : join(project.cwd, 'node_modules/.bin', name), rest];
  };
  return {
    printed,
    run: (name, rest, more) => project.run(...commandFor(name, rest), { ...own[manager], ...more }),
    start: (name, rest) =>
      spawn(...commandFor(name, rest), { cwd: project.cwd, env: { ...process.env, ...env }, detached: true }),
  };
}

async function expectToServe(project) {
  const server = project.start('faultline', ['serve', '--port', '0']);
  // The whole group, because Yarn stands between us and the server.
  onTestFinished(() => void (server.exitCode === null && process.kill(-server.pid, 'SIGKILL')));
  let output = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (output += text));
  const address = /http:\/\/(127\.0\.0\.1|localhost):\d+/;
  await vi.waitUntil(() => address.test(output) || server.exitCode !== null, { timeout: 60_000 });
  expect(output).toMatch(address);
  expect(await (await fetch(address.exec(output)[0])).text()).toContain('<script');
}

test.each(PAIRS)('%s on Node %i installs the tarball with no step by hand', async (manager, node) => {
  const project = await install(manager, node);
  expect(project.printed).not.toMatch(/install.scripts|approve|ignored build|blocked|must be built/i);

  await expectDelivery(project, ['--import', 'faultline/register', 'http.mjs']);
  const backend = await startBackend();
  expect(await project.run('faultline', ['doctor', '--timeout', '30'], backend.env)).toMatchObject({ code: 0 });
  await expectToServe(project);
});

test('without the optional packages the SDK works, and serve says what is missing', async () => {
  const project = await install('npm', 20, { flags: ['--omit=optional'] });
  await expectDelivery(project, ['--require', 'faultline/register', 'http.cjs']);

  const { code, stderr } = await project.run('faultline', ['serve', '--port', '0']);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^faultline: .*libsql.*\n$/)]);
});

test("pnpm gives an app's SDK and Faultline one API, though the app does not name it", async () => {
  const dependencies = { '@opentelemetry/sdk-node': '0.223.2', '@opentelemetry/instrumentation-http': '0.223.2' };
  const project = await install('pnpm', 20, { dependencies });
  const { log } = await expectDelivery(project, [
    '--import',
    'faultline/register',
    '--import',
    './otel.cjs',
    'http.cjs',
  ]);
  expect(log.resource['service.name']).toBe('own-sdk');
});

// It installs every development dependency and builds, which takes longer than all of the above.
test.runIf(runsAll)('npm installs the last commit from a git URL', { timeout: 20 * 60_000 }, async () => {
  const commit = (await run('git', ['rev-parse', 'HEAD'], { cwd: ROOT })).trim();
  const project = await install('npm', 20, { dependencies: { faultline: `git+${pathToFileURL(ROOT)}#${commit}` } });
  await expectDelivery(project, ['--import', 'faultline/register', 'http.mjs']);
  await expectToServe(project);
});
