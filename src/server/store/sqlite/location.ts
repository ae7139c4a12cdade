import { resolve } from 'node:path';

export function databaseIn(folder: string): string {
  return resolve(folder, 'faultline.db');
}
