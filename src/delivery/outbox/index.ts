import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { warnOnce } from '../../runtime/warn.ts';
import { type Backend, type Body, describeBackend } from '../backend.ts';
import type { DeliveryError } from '../export-result.ts';
import { decodeBodies, encodeBodies } from './file.ts';
import { createFolder, listFiles, type OutboxFile, outboxFolder, shrinkFolder } from './folder.ts';

const VERSION = 1;
const MAX_FOLDER_BYTES = 128 * 2 ** 20;
const MAX_FILE_BYTES = 4 * 2 ** 20;
/** A process id proves little in a folder that containers share, so a hold also lapses. */
const HOLD_MS = 600_000;

/** The bodies for one backend that wait on disk for a later start. Never throws. */
export class Outbox {
  readonly #backend: Backend;
  readonly #key: string;
  /** Files being sent. They stay on disk until that is done, in case this process is killed. */
  readonly #held = new Set<string>();

  constructor(backend: Backend) {
    this.#backend = backend;
    // The headers are part of the identity, because they often name the tenant. Only the digest is stored.
    const identity = [backend.protocol, backend.url, Object.entries(backend.headers).sort()];
    this.#key = createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 24);
  }

  /** Takes over files that earlier processes left, up to `maxBytes` at a time, and passes their bodies to `send`. */
  resend(maxBytes: number, send: (body: Body) => Promise<void>): void {
    const sending: Promise<boolean>[] = [];
    let bytes = 0;
    for (const file of this.#freeFiles()) {
      if (bytes > 0 && bytes + file.bytes > maxBytes) {
        Promise.all(sending).then((done) => done.every(Boolean) && this.resend(maxBytes, send));
        return;
      }
      bytes += file.bytes;
      sending.push(this.#resendFile(file, send));
    }
  }

  /** Saves the bodies, the last first, in place of the held files. Returns how many of the last ones it saved. */
  save(bodies: readonly Body[]): number {
    const folder = outboxFolder();
    const rest = [...bodies];
    let saved = 0;
    try {
      if (rest.length > 0) {
        if (folder === undefined) throw new Error('it is switched off');
        createFolder(folder);
        for (let room = MAX_FOLDER_BYTES; rest.length > 0; saved = bodies.length - rest.length) {
          const content = encodeBodies(takeLast(rest, MAX_FILE_BYTES));
          room -= content.length;
          if (room < 0) throw new Error('it is full');
          this.#write(folder, content);
        }
      }
      for (const path of this.#held) this.#remove(path);
    } catch (error) {
      const where = folder === undefined ? 'the outbox' : `the outbox ${folder}`;
      const why = (error as NodeJS.ErrnoException).code ?? (error as Error).message;
      const lost = `errors for ${describeBackend(this.#backend)} are lost: they could not be sent, nor saved to ${where}`;
      warnOnce('outbox', `${lost} (${why}). Set FAULTLINE_OUTBOX to a writable folder with free space.`);
    }
    if (folder !== undefined && saved > 0) this.#enforceCap(folder);
    return saved;
  }

  #freeFiles(): OutboxFile[] {
    const folder = outboxFolder();
    try {
      const files = folder === undefined ? [] : listFiles(folder);
      return files.filter((file) => file.backend === this.#key && file.version === VERSION && isFree(file));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'ENOTDIR') warnOnce('outbox', `cannot read the outbox ${folder} (${code}). Check FAULTLINE_OUTBOX.`);
      return [];
    }
  }

  /** Resolves to whether the file is done with. */
  async #resendFile(file: OutboxFile, send: (body: Body) => Promise<void>): Promise<boolean> {
    const path = `${file.freePath}.${process.pid}`;
    let content: Buffer;
    try {
      // Of the processes that start together, only one succeeds in this rename.
      renameSync(file.path, path);
      utimesSync(path, new Date(), new Date());
      content = readFileSync(path);
    } catch {
      return false;
    }
    this.#held.add(path);
    const { bodies, damaged } = decodeBodies(content);
    if (damaged) warnOnce('outbox damaged', `${file.path} is damaged. Its ${bodies.length} whole entries are sent.`);
    const onFailure = ({ reason, message }: DeliveryError): void => {
      const isFinal = reason === 'rejected' || reason === 'too_large';
      if (isFinal) warnOnce('outbox refused', `an error from the outbox is lost: ${message}.`);
      // Letting go of the file leaves it to a later start.
      else this.#held.delete(path);
    };
    await Promise.all(bodies.map((body) => send(body).catch(onFailure)));
    if (!this.#held.has(path)) return false;
    this.#remove(path);
    return true;
  }

  #write(folder: string, content: Buffer): void {
    const path = join(folder, `${this.#key}-${Date.now()}-${randomBytes(6).toString('hex')}.v${VERSION}`);
    const held = `${path}.${process.pid}`;
    try {
      writeFileSync(held, content, { mode: 0o600, flag: 'wx' });
      renameSync(held, path);
    } catch (error) {
      this.#remove(held);
      throw error;
    }
  }

  #remove(path: string): void {
    this.#held.delete(path);
    try {
      rmSync(path, { force: true });
    } catch {
      // It is sent again by a later start, under the same event ids.
    }
  }

  #enforceCap(folder: string): void {
    try {
      if (shrinkFolder(folder, MAX_FOLDER_BYTES) === 0) return;
      warnOnce('outbox', `the outbox ${folder} is full, so its oldest errors were dropped. Run \`faultline doctor\`.`);
    } catch (error) {
      warnOnce('outbox', `cannot keep the outbox ${folder} within its size (${error}). Check FAULTLINE_OUTBOX.`);
    }
  }
}

/** Removes bodies from the end until they amount to `bytes`. */
function takeLast(bodies: Body[], bytes: number): Body[] {
  let from = bodies.length;
  for (let sum = 0; from > 0 && sum < bytes; ) sum += bodies[--from]?.length ?? 0;
  return bodies.splice(from);
}

function isFree({ holder, modified }: OutboxFile): boolean {
  if (holder === undefined || Date.now() - modified > HOLD_MS) return true;
  // A restarted container has its predecessor's process id.
  if (holder === process.pid) return modified < Date.now() - process.uptime() * 1000;
  try {
    process.kill(holder, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
