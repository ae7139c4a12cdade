import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { run } from './run.ts';

const POSTGRES = '/usr/lib/postgresql';

/** The path of the first of these programs that is installed. As root on Debian, a missing one is installed. */
export async function systemProgram(names: string[], packages: string[]): Promise<string> {
  if (!find(names) && process.getuid?.() === 0 && existsSync('/etc/debian_version')) {
    const env = { DEBIAN_FRONTEND: 'noninteractive' };
    await run('apt-get', ['update'], { env });
    await run('apt-get', ['install', '--yes', '--no-install-recommends', ...packages], { env });
  }
  const program = find(names);
  if (!program) throw new Error(`The interop tests need ${names.join(' or ')}. Install ${packages.join(' and ')}.`);
  return program;
}

function find(names: string[]): string | undefined {
  // Debian keeps servers off the usual PATH.
  const postgres = existsSync(POSTGRES) ? readdirSync(POSTGRES).map((version) => join(POSTGRES, version, 'bin')) : [];
  const folders = [...postgres, ...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((file) => existsSync(file));
}
