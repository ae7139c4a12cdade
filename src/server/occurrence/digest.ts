import { hash } from 'node:crypto';

/** 32 hex digits that stand for some plain data. Stored ids are made of it, so it must never change. */
export function digestOf(...parts: readonly unknown[]): string {
  return hash('sha256', JSON.stringify(parts)).slice(0, 32);
}
