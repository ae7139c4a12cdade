// A site that kills the process never fails twice in one run, so it is noted in the outbox for the next start.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createFolder, outboxFolder } from '../../delivery/outbox/folder.ts';
import { fingerprintOf } from '../../wire/fingerprint.ts';
import type { Site } from './script.ts';

const VERSION = 1;

export function saveCrashSite(site: Site): void {
  const folder = outboxFolder();
  try {
    if (folder === undefined) return;
    createFolder(folder);
    writeFileSync(fileIn(folder), JSON.stringify({ version: VERSION, ...site }), { mode: 0o600 });
  } catch {
    // The crash is reported all the same, and the next one has no variables either.
  }
}

/** Where this program last crashed. The note is used up, so a site that has been mended is armed only once. */
export function takeCrashSite(): Site | undefined {
  const folder = outboxFolder();
  try {
    if (folder === undefined) return undefined;
    const text = readFileSync(fileIn(folder), 'utf8');
    rmSync(fileIn(folder));
    const { version, file, line, column } = JSON.parse(text);
    return version === VERSION && typeof file === 'string' && line > 0 && column > 0
      ? { file, line, column }
      : undefined;
  } catch {
    return undefined;
  }
}

function fileIn(folder: string): string {
  return join(folder, `crash-site-${fingerprintOf([process.argv[1] ?? ''])}.json`);
}
