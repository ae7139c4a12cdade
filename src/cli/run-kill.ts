import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { outboxFolder } from '../delivery/outbox/folder.ts';
import { isRunning, listMarkers } from '../node/deaths/markers.ts';
import type { ExitStatus } from './child.ts';

interface EndedChild {
  readonly pid: number | undefined;
  readonly exitStatus: ExitStatus;
  readonly startedAt: number;
}

/** Clocks and a process's own idea of its uptime differ by a little. */
const SLACK_MS = 1000;

/** If the command's Node process died without running any JavaScript, reports that now, with the signal. */
export async function reportKill({ pid, exitStatus, startedAt }: EndedChild, env: NodeJS.ProcessEnv): Promise<void> {
  const folder = outboxFolder();
  const dead = (folder === undefined ? [] : listMarkers(folder)).filter(
    ({ marker }) => marker.startedAt >= startedAt - SLACK_MS && isRunning(marker) === false,
  );
  if (dead.length === 0) return;
  // A package script or a shell in between passes the signal on, or gives 128 plus its number.
  const names = Object.keys(constants.signals) as NodeJS.Signals[];
  const signal =
    typeof exitStatus === 'string' ? exitStatus : names.find((name) => constants.signals[name] === exitStatus - 128);
  const file = dead.find(({ marker }) => marker.origin.pid === pid) ?? (dead.length === 1 ? dead[0] : undefined);
  try {
    // The flag keeps a marker that another process has just reported from coming back.
    if (file && signal)
      writeFileSync(file.path, JSON.stringify({ ...file.marker, signal }).padEnd(4096), { flag: 'r+' });
  } catch {
    // Then it is reported without the signal.
  }
  // Any process with the command's settings reports what it finds in the outbox.
  await once(spawn(process.execPath, ['--eval', ''], { env, stdio: ['ignore', 'ignore', 'inherit'] }), 'exit');
}
