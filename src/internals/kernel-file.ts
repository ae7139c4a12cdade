import { readFileSync, readlinkSync } from 'node:fs';
import { tryTo } from '../runtime/try.ts';

/** The text of a file under /proc or /sys. Nothing on other systems, and where it may not be read. */
export function readKernelFile(path: string): string | undefined {
  return tryTo(() => readFileSync(path, 'latin1'));
}

export function readKernelLink(path: string): string | undefined {
  return tryTo(() => readlinkSync(path));
}
