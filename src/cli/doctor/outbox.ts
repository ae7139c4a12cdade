import { accessSync, constants } from 'node:fs';
import { createFolder, listFiles, outboxFolder } from '../../delivery/outbox/folder.ts';
import type { Finding } from './finding.ts';

export function checkOutbox(): Finding {
  const folder = outboxFolder();
  if (folder === undefined)
    return { mark: 'note', subject: 'outbox', text: 'switched off, so SIGKILL is not reported' };
  try {
    createFolder(folder);
    accessSync(folder, constants.W_OK);
    const { length } = listFiles(folder);
    return { mark: 'ok', subject: 'outbox', text: `${folder}, with ${length} file${length === 1 ? '' : 's'} waiting` };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const text = `${folder} cannot be written (${code ?? message}). Set FAULTLINE_OUTBOX to a writable folder, or to off.`;
    return { mark: 'fail', subject: 'outbox', text };
  }
}
