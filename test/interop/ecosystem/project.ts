import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ROOT, scratchFolder } from '../../support/process.ts';
import { installNpm } from '../support/install.ts';
import { run } from '../support/run.ts';

export const NODE = { 20: '20.19.0', 24: '24.21.0' };

/** The environment in which `node`, and so npm too, is the given version. */
export async function withNode(version) {
  const folder = await installNpm('node', { node: version });
  return { PATH: join(folder, 'node_modules/node/bin') + delimiter + process.env.PATH };
}

/** The fixture apps in a folder outside the checkout, where that Node's npm has installed the packed tarball. */
export async function createProject(nodeVersion, dependencies = {}) {
  const project = await prepareProject(nodeVersion, dependencies);
  const { cwd, path } = project;
  await run('npm', ['install', '--prefix', cwd, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, env: path });
  return project;
}

/** The same before anything is installed. Its package.json names the tarball, unless `dependencies` has `faultline`. */
export async function prepareProject(nodeVersion, dependencies = {}) {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'faultline-ecosystem-')));
  const path = await withNode(nodeVersion);
  cpSync(fileURLToPath(new URL('app', import.meta.url)), cwd, { recursive: true });
  // Without scripts, because `prepack` would build dist again under other tests' feet.
  const tarball = await run('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', cwd], { cwd: ROOT });
  const manifest = { private: true, dependencies: { faultline: `file:./${tarball.trim()}`, ...dependencies } };
  writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest));

  return {
    path,
    cwd,
    versionOf: (name) => JSON.parse(readFileSync(join(cwd, 'node_modules', name, 'package.json'), 'utf8')).version,
    remove: () => rmSync(cwd, { recursive: true, force: true }),
    /** Resolves to `{ code, stdout, stderr }`, however the command ends. */
    run(command, args, settings = {}) {
      const inherited = Object.entries(process.env).filter(([name]) => !/^(OTEL|SENTRY|FAULTLINE|NODE)_/.test(name));
      const env = {
        ...Object.fromEntries(inherited),
        ...path,
        FAULTLINE_OUTBOX: scratchFolder(),
        // A busy machine must not decide whether a crash arrives.
        FAULTLINE_DEADLINE_MS: '30000',
        // The cloud detectors would call metadata addresses.
        OTEL_NODE_RESOURCE_DETECTORS: 'none',
        ...settings,
      };
      return new Promise((resolve) => {
        execFile(command, args, { cwd, env, timeout: 150_000, killSignal: 'SIGKILL' }, (error, stdout, stderr) =>
          resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
        );
      });
    },
  };
}

/**
 * An app of the given files with a copy of the built package, and links to `packages`, given as `{ name: folder }`.
 * It is much quicker than an install, and the copy resolves the app's packages, not the checkout's.
 */
export function linkApp(files, packages) {
  const cwd = scratchFolder();
  for (const name of ['package.json', 'dist']) {
    cpSync(join(ROOT, name), join(cwd, 'node_modules/faultline', name), { recursive: true });
  }
  for (const [name, folder] of Object.entries(packages)) symlinkSync(folder, join(cwd, 'node_modules', name));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return cwd;
}
