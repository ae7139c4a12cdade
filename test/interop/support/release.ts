import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/process.ts';
import { cached } from './cache.ts';
import { run } from './run.ts';

/** The commit of release 0.1.0. */
const RELEASE = '4d42e9b';

/**
 * Builds the released version from the repository's history, with its own lock file. Returns the package's folder,
 * which holds `dist` and `node_modules`. Its command is `dist/cli/main.mjs`.
 */
export function installRelease(): Promise<string> {
  return cached('release', [RELEASE, process.versions.modules], async (dir) => {
    const archive = join(dir, 'source.tar');
    await run('git', ['archive', '--output', archive, RELEASE], { cwd: ROOT });
    await run('tar', ['-xf', archive], { cwd: dir });
    rmSync(archive);
    await run('npm', ['ci', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'], { cwd: dir });
    await run('node', ['scripts/build.mjs'], { cwd: dir });
  });
}
