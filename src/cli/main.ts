#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { CommandFailure, misuse } from './failure.ts';
import { HELP, OVERVIEW } from './help.ts';
import { print, report } from './terminal.ts';

type Command = (args: string[]) => Promise<number>;

// Each is loaded only when it is asked for, so that no command pays for another's dependencies.
const COMMANDS = new Map<string, () => Promise<Command>>([
  ['serve', async () => (await import('./serve.ts')).serve],
  ['search', async () => (await import('./search.ts')).search],
  ['show', async () => (await import('./show.ts')).show],
  ['mcp', async () => (await import('./mcp/index.ts')).mcp],
  ['keys', async () => (await import('./keys.ts')).keys],
  ['sourcemaps', async () => (await import('./sourcemaps.ts')).sourcemaps],
  ['delete', async () => (await import('./delete.ts')).deleteMatches],
  ['backup', async () => (await import('./backup.ts')).backup],
  ['restore', async () => (await import('./backup.ts')).restore],
  ['run', async () => (await import('./run.ts')).run],
  ['doctor', async () => (await import('./doctor/index.ts')).doctor],
]);

const isHelp = (arg: string | undefined) => arg === '--help' || arg === '-h';

async function main([name = 'help', ...args]: string[]): Promise<number> {
  if (name === '--version' || name === '-v') {
    print(JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version);
    return 0;
  }
  if (name === 'help' && args[0]) return main([args[0], '--help']);
  if (name === 'help' || isHelp(name)) {
    print(OVERVIEW);
    return 0;
  }
  const load = COMMANDS.get(name);
  if (!load) throw misuse(`there is no command "${name}". Use one of ${[...COMMANDS.keys()].join(', ')}.`);
  // Whatever follows the name of the program to run is that program's own.
  if ((name === 'run' ? args.slice(0, 1) : args).some(isHelp)) {
    print(HELP[name] ?? OVERVIEW);
    return 0;
  }
  return (await load())(args);
}

// A reader such as `head` may close the pipe early, which is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

try {
  process.exitCode = await main(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof CommandFailure)) throw error;
  report(error.message);
  process.exitCode = error.exitCode;
}
