// libuv's signal handler writes each signal into a pipe, which the event loop reads at its next turn. Looking into that
// pipe is the only way to learn of a signal while the loop is blocked.

import { readdirSync, readSync, writeSync } from 'node:fs';
import { constants } from 'node:os';
import { tryTo } from '../runtime/try.ts';
import { readKernelFile, readKernelLink } from './kernel-file.ts';

/** O_NONBLOCK and O_CLOEXEC on a reading end, in octal. Inherited pipes and libuv's lock lack one of them. */
const READING_END = /^flags:\s*02004000$/m;
/** A message is a pointer and then the signal's number, padded to the size of two pointers. */
const POINTER_BYTES = /64|s390x/.test(process.arch) ? 8 : 4;

export interface SignalPipe {
  /** Of the reading end. That of the writing end is the next. */
  readonly descriptor: number;
  /** The kernel's name for the pipe. */
  readonly name: string;
}

/** The non-blocking pipes from this process to itself. Each event loop has one. None are found without Linux's /proc. */
export function findSignalPipes(): SignalPipe[] {
  const descriptors = tryTo(() => readdirSync('/proc/self/fd').map(Number)) ?? [];
  return descriptors.flatMap((descriptor) => {
    const name = nameOf(descriptor);
    const isToItself = name?.startsWith('pipe:') && name === nameOf(descriptor + 1);
    const isReadingEnd = isToItself && READING_END.test(readKernelFile(`/proc/self/fdinfo/${descriptor}`) ?? '');
    return name && isReadingEnd ? [{ descriptor, name }] : [];
  });
}

/** The signals that have arrived and that the event loop has not handled yet. They stay in the pipe. */
export function pendingSignals(pipes: readonly SignalPipe[]): NodeJS.Signals[] {
  // A worker's pipe closes with the worker, and its descriptor may be a socket of the app's by now.
  const numbers = pipes.flatMap(({ descriptor, name }) => (nameOf(descriptor) === name ? peek(descriptor) : []));
  const names = Object.keys(constants.signals) as NodeJS.Signals[];
  return names.filter((name) => numbers.includes(constants.signals[name]));
}

function nameOf(descriptor: number): string | undefined {
  return readKernelLink(`/proc/self/fd/${descriptor}`);
}

function peek(descriptor: number): number[] {
  const bytes = Buffer.alloc(4096);
  let length: number;
  try {
    length = readSync(descriptor, bytes);
    writeSync(descriptor + 1, bytes, 0, length);
  } catch {
    // The pipe is empty.
    return [];
  }
  if (length % (2 * POINTER_BYTES) !== 0) return [];
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, length / 4);
  const wordsPerPointer = POINTER_BYTES / 4;
  return [...words.filter((_word, index) => index % (2 * wordsPerPointer) === wordsPerPointer)];
}
