import { createHash } from 'node:crypto';
import { readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tryTo } from '../../runtime/try.ts';
import { warnOnce } from '../../runtime/warn.ts';
import { type Backend, type Body, describeBackend } from '../backend.ts';
import type { DeliveryError } from '../export-result.ts';
import { decodeBodies, encodeBodies } from './file.ts';
import { createFolder, listFiles, newFileName, type OutboxFile, outboxFolder, shrinkFolder } from './folder.ts';

const VERSION = 1;
const MAX_FOLDER_BYTES = 128 * 2 ** 20;
const MAX_FILE_BYTES = 4 * 2 ** 20;
/** A smaller file is written again together with new bodies, so that a long outage does not leave a file a second. */
const SMALL_FILE_BYTES = 256 * 1024;
/** With this many files, a burst or an outage is under way. They are then merged, and the folder's size is checked. */
const MAX_EARLY_FILES = 64;
/** A process id proves little in a folder that containers share, so a hold lapses unless it is renewed. */
const HOLD_MS = 600_000;
const RENEW_MS = 60_000;
const RESCAN_MS = 30_000;

/** A file whose bodies this process is still trying to send. Other processes leave it alone while this one lives. */
interface HeldFile {
  /** The file's path, without our process id at its end. */
  readonly freePath: string;
  readonly bytes: number;
  /** The bodies that have not arrived yet. */
  readonly bodies: Set<Body>;
  /** The file also holds bodies that have arrived. */
  isStale: boolean;
  renewedAt: number;
}

/** The bodies for one backend that wait on disk, in case this process does not get to send them. Never throws. */
export class Outbox {
  readonly #backend: Backend;
  /** The first names new files. The other is what release 0.1 called the same backend. */
  readonly #keys: readonly [string, string];
  readonly #files = new Set<HeldFile>();
  readonly #fileOf = new Map<Body, HeldFile>();
  #rescan: NodeJS.Timeout | undefined;

  constructor(backend: Backend) {
    this.#backend = backend;
    this.#keys = [keyOf(backend), keyOf({ ...backend, ...backend.formerly })];
  }

  /** Takes over files that earlier processes left, up to `maxBytes` at a time, and passes their bodies to `send`. */
  resend(maxBytes: number, send: (body: Body) => Promise<void>): void {
    clearTimeout(this.#rescan);
    const again = () => this.resend(maxBytes, send);
    const files = this.#list();
    const free = files.filter(isFree);
    const sending: Promise<boolean>[] = [];
    let bytes = 0;
    for (const file of free) {
      if (bytes > 0 && bytes + file.bytes > maxBytes) {
        Promise.all(sending).then((done) => done.every(Boolean) && again());
        return;
      }
      bytes += file.bytes;
      sending.push(this.#resendFile(file, send));
    }
    // The holder of a file may be the process that this one replaces, and be killed a moment from now.
    const isHeldElsewhere = files.some((file) => file.holder !== process.pid && !free.includes(file));
    if (isHeldElsewhere) this.#rescan = setTimeout(again, RESCAN_MS).unref();
  }

  /** Copies to disk the bodies that are not there yet, while this process goes on trying to send them. */
  backUp(bodies: readonly Body[]): void {
    const folder = outboxFolder();
    if (folder === undefined) return;
    const fresh = bodies.filter((body) => !this.#fileOf.has(body));
    const isOutdated = (file: HeldFile) => file.isStale || (fresh.length > 0 && file.bytes < SMALL_FILE_BYTES);
    const rest = [...[...this.#files].filter(isOutdated).flatMap((file) => [...file.bodies]), ...fresh];
    if (rest.length > 0) this.#writeAll(folder, rest);
    for (const file of this.#files) if (Date.now() - file.renewedAt > RENEW_MS) renew(file);
  }

  /** Copies a body to disk before anything has gone wrong with it. So a failure to do so is no reason to warn. */
  backUpEarly(body: Body): void {
    const folder = outboxFolder();
    if (folder === undefined || this.#fileOf.has(body)) return;
    if (this.#files.size >= MAX_EARLY_FILES) {
      this.backUp([body]);
      return;
    }
    tryTo(() => {
      createFolder(folder);
      const content = encodeBodies([body]);
      this.#hold(this.#write(folder, content), [body], content.length);
    });
  }

  /** Leaves the bodies to a later start. Returns how many are saved, and tells `onSaved` of each. */
  save(bodies: readonly Body[], onSaved?: (body: Body) => void): number {
    if (bodies.length > 0 && outboxFolder() === undefined) this.#warnOfLoss('the outbox', 'it is switched off');
    this.backUp(bodies);
    const saved = bodies.filter((body) => this.#fileOf.has(body));
    for (const body of saved) onSaved?.(body);
    for (const file of this.#files) this.#letGo(file);
    return saved.length;
  }

  /** For a body that needs no saving any more. Its file is removed with its last body, or rewritten by `backUp`. */
  forget(body: Body): void {
    const file = this.#fileOf.size > 0 ? this.#fileOf.get(body) : undefined;
    if (!file) return;
    this.#fileOf.delete(body);
    file.bodies.delete(body);
    file.isStale = true;
    if (file.bodies.size > 0) return;
    this.#files.delete(file);
    remove(heldPath(file));
  }

  close(): void {
    clearTimeout(this.#rescan);
  }

  #list(): OutboxFile[] {
    const folder = outboxFolder();
    try {
      const files = folder === undefined ? [] : listFiles(folder);
      return files.filter((file) => this.#keys.includes(file.backend) && file.version === VERSION);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'ENOTDIR') warnOnce('outbox', `cannot read the outbox ${folder} (${code}). Check FAULTLINE_OUTBOX.`);
      return [];
    }
  }

  /** Resolves to whether the file is done with. */
  async #resendFile(found: OutboxFile, send: (body: Body) => Promise<void>): Promise<boolean> {
    let content: Buffer;
    try {
      // Of the processes that start together, only one succeeds in this rename.
      renameSync(found.path, heldPath(found));
      utimesSync(heldPath(found), new Date(), new Date());
      content = readFileSync(heldPath(found));
    } catch {
      return false;
    }
    const { bodies, damaged } = decodeBodies(content);
    if (damaged) warnOnce('outbox damaged', `${found.path} is damaged. Its ${bodies.length} whole entries are sent.`);
    if (bodies.length === 0) remove(heldPath(found));
    else this.#hold(found.freePath, bodies, content.length);
    const resendOne = async (body: Body): Promise<boolean> => {
      try {
        await send(body);
      } catch (error) {
        const { reason, message } = error as DeliveryError;
        // The body stays in its file, and so waits for a later start.
        if (reason !== 'rejected' && reason !== 'too_large') return false;
        warnOnce('outbox refused', `an error from the outbox is lost: ${message}.`);
      }
      this.forget(body);
      return true;
    };
    return (await Promise.all(bodies.map(resendOne))).every(Boolean);
  }

  /** Writes the newest bodies first, in case not all of them fit. */
  #writeAll(folder: string, bodies: Body[]): void {
    const count = bodies.length;
    try {
      createFolder(folder);
      for (let room = MAX_FOLDER_BYTES; bodies.length > 0; ) {
        const chunk = takeLast(bodies, MAX_FILE_BYTES);
        const content = encodeBodies(chunk);
        room -= content.length;
        if (room < 0) throw new Error('it is full');
        this.#hold(this.#write(folder, content), chunk, content.length);
      }
    } catch (error) {
      this.#warnOfLoss(`the outbox ${folder}`, (error as NodeJS.ErrnoException).code ?? (error as Error).message);
    }
    if (bodies.length < count && this.#files.size > 0) enforceCap(folder);
  }

  /** Returns the free path of the new file. */
  #write(folder: string, content: Buffer): string {
    const freePath = join(folder, newFileName(this.#keys[0], VERSION));
    try {
      writeFileSync(heldPath({ freePath }), content, { mode: 0o600, flag: 'wx' });
    } catch (error) {
      remove(heldPath({ freePath }));
      throw error;
    }
    return freePath;
  }

  /** The bodies leave the files that they were in, so no body is on disk twice for longer than this call. */
  #hold(freePath: string, bodies: readonly Body[], bytes: number): void {
    const file: HeldFile = { freePath, bytes, bodies: new Set(bodies), isStale: false, renewedAt: Date.now() };
    for (const body of file.bodies) {
      this.forget(body);
      this.#fileOf.set(body, file);
    }
    this.#files.add(file);
  }

  #letGo(file: HeldFile): void {
    this.#files.delete(file);
    for (const body of file.bodies) this.#fileOf.delete(body);
    // If this fails, the hold ends with the process.
    tryTo(() => renameSync(heldPath(file), file.freePath));
  }

  #warnOfLoss(where: string, why: string): void {
    const errors = `errors for ${describeBackend(this.#backend)} are lost when this process ends`;
    const remedy = 'Set FAULTLINE_OUTBOX to a writable folder with free space';
    warnOnce('outbox', `${errors}: they could not be sent, nor saved to ${where} (${why}). ${remedy}.`);
  }
}

/** The headers are part of a backend's identity, because they often name the tenant. Only the digest is stored. */
function keyOf({ protocol, url, headers }: Backend): string {
  const identity = JSON.stringify([protocol, url, Object.entries(headers).sort()]);
  return createHash('sha256').update(identity).digest('hex').slice(0, 24);
}

function heldPath({ freePath }: { readonly freePath: string }): string {
  return `${freePath}.${process.pid}`;
}

function renew(file: HeldFile): void {
  file.renewedAt = Date.now();
  // This fails if another process has taken the file over, or has made room for newer ones.
  tryTo(() => utimesSync(heldPath(file), new Date(), new Date()));
}

function remove(path: string): void {
  // If this fails, a later start sends the file again, under the same event ids.
  tryTo(() => rmSync(path, { force: true }));
}

function enforceCap(folder: string): void {
  try {
    if (shrinkFolder(folder, MAX_FOLDER_BYTES) === 0) return;
    warnOnce('outbox', `the outbox ${folder} is full, so its oldest errors were dropped. Run \`faultline doctor\`.`);
  } catch (error) {
    warnOnce('outbox', `cannot keep the outbox ${folder} within its size (${error}). Check FAULTLINE_OUTBOX.`);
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
