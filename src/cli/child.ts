import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import { CommandFailure } from './failure.ts';

/** An exit code, or the signal that ended the process. */
export type ExitStatus = number | NodeJS.Signals;

const FORWARDED = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR2'] as const;

/** Runs a command on our own standard streams, and passes on the signals that we get meanwhile. */
export async function runChild(
  command: string,
  args: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<{ pid: number | undefined; exitStatus: ExitStatus }> {
  const child = spawn(command, args, { stdio: 'inherit', env });
  const forward = (signal: NodeJS.Signals) => {
    // A terminal sends its keys' signals to the child as well, and many programs take a second one as "stop now".
    const isFromKeyboard = (signal === 'SIGINT' || signal === 'SIGQUIT') && isatty(0);
    if (!isFromKeyboard) child.kill(signal);
  };
  for (const signal of FORWARDED) process.on(signal, forward);
  try {
    const [code, signal] = await once(child, 'exit');
    return { pid: child.pid, exitStatus: signal ?? code };
  } catch (error) {
    // The exit codes are a shell's.
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT')
      throw new CommandFailure(`cannot find the command "${command}". Check its name and PATH.`, 127);
    throw new CommandFailure(`cannot run "${command}" (${message}). For a script, write "node ${command}".`, 126);
  } finally {
    for (const signal of FORWARDED) process.off(signal, forward);
  }
}

/** Dies of the child's signal, so that our own parent sees what it would have. Otherwise gives the exit code. */
export function endAs(exitStatus: ExitStatus): number {
  if (typeof exitStatus === 'number') return exitStatus;
  // Node would take SIGUSR1 as a request to open its inspector.
  if (exitStatus !== 'SIGUSR1') process.kill(process.pid, exitStatus);
  return 128 + constants.signals[exitStatus];
}
