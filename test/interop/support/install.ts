import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { cached } from './cache.ts';
import { run } from './run.ts';

/** Installs npm packages, given as `{ name: version }`. Returns the folder that holds their `node_modules`. */
export function installNpm(name: string, dependencies: Record<string, string>): Promise<string> {
  // npm picks versions by the `engines` field, so the result depends on the Node that runs it.
  return cached(name, [dependencies, process.versions.modules], (dir) => {
    writeFileSync(join(dir, 'package.json'), JSON.stringify({ private: true, dependencies }));
    return run('npm', ['install', '--prefix', dir, '--no-audit', '--no-fund'], { cwd: dir });
  });
}

/** Installs requirements such as `'flask==3.1.0'` into a virtual environment. Returns its `bin` folder. */
export async function installPython(name: string, requirements: string[]): Promise<string> {
  const python = await run('python3', ['-c', 'import sys; print(sys.executable, sys.version)']);
  const venv = await cached(name, [requirements, python], async (dir) => {
    await run('python3', ['-m', 'venv', dir]);
    await run(join(dir, 'bin/pip'), ['install', '--disable-pip-version-check', ...requirements]);
  });
  return join(venv, 'bin');
}

export interface GoProgram {
  /** Each as `module@version`. */
  modules: string[];
  /** The import path of a published program. Leave it out to build `sources`. */
  tool?: string;
  /** The files of a `main` package, as `{ 'main.go': text }`. */
  sources?: Record<string, string>;
  /** More arguments for `go build`. */
  flags?: string[];
}

/** Builds a Go program and returns the path of its executable. */
export async function buildGo(name: string, program: GoProgram): Promise<string> {
  const { modules, tool, sources = {}, flags = [] } = program;
  const built = await cached(name, program, async (dir) => {
    const go = (...args: string[]) => run('go', args, { cwd: dir, env: { CGO_ENABLED: '0' } });
    for (const [file, text] of Object.entries(sources)) writeFileSync(join(dir, basename(file)), text);
    await go('mod', 'init', `example.com/${name}`);
    await go('mod', 'edit', ...modules.map((pin) => `-require=${pin}`));
    await go('build', '-mod=mod', ...flags, '-o', join(dir, name), tool ?? '.');
  });
  return join(built, name);
}
