import { readFileSync, readlinkSync } from 'node:fs';

/** The text of a file under /proc or /sys. Nothing on other systems, and where it may not be read. */
export function readKernelFile(path: string): string | undefined {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return undefined;
  }
}

export function readKernelLink(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}
