// Neither pino nor winston has a public way to ask whether its lines are written, or whether it has ended.
import { reportDegraded } from './guard.ts';
import { pinoSymbol } from './pino-lines.ts';

/** What pino writes to: a file (sonic-boom), a worker (thread-stream), a Node stream, or a list of these. */
export interface PinoStream {
  streams?: { stream: PinoStream }[];
  destroyed?: boolean;
  writableEnded?: boolean;
  writableLength?: number;
  flush?(done: (error?: unknown) => void): void;
  /** Only sonic-boom has these three. `_len` counts the bytes that it has yet to write. */
  minLength?: number;
  _len?: number;
  _ending?: boolean;
}

/** winston's streams come from an old copy of Node's, which shows its state only through these fields. */
export interface WinstonStream {
  _writableState?: { length: number; ending: boolean };
  _readableState?: { length: number };
  /** A file transport writes to this stream, which is piped into the file's. */
  _stream?: WinstonStream;
  _dest?: WinstonStream;
  /** The bytes that a file transport has not yet passed on. */
  _pendingSize?: number;
  filename?: string;
}

/** Returns a function that lists the logger's streams. */
export function pinoStreams(logger: object): () => PinoStream[] {
  const key = pinoSymbol(logger, 'stream');
  const output: PinoStream | undefined = key && Reflect.get(logger, key);
  const list = () => output?.streams?.map(({ stream }) => stream) ?? (output ? [output] : []);
  if (!output || list().some((stream) => 'minLength' in stream && stream._len === undefined)) reportUnknown('pino');
  return list;
}

export function hasEnded(stream: PinoStream & WinstonStream): boolean {
  return Boolean(stream.destroyed || stream.writableEnded || stream._ending || stream._writableState?.ending);
}

export function isPinoWritten(stream: PinoStream): boolean {
  return !stream._len && !stream.writableLength;
}

export function checkWinston(logger: WinstonStream): void {
  if (!logger._writableState || !logger._readableState) reportUnknown('winston');
}

export function isWinstonWritten(logger: WinstonStream, transports: readonly WinstonStream[]): boolean {
  const isEmpty = (stream?: WinstonStream) => !stream?._writableState?.length && !stream?._readableState?.length;
  const isWritten = (transport: WinstonStream): boolean => {
    if (!isEmpty(transport) || transport._pendingSize) return false;
    if (transport.filename) return isEmpty(transport._stream) && isEmpty(transport._dest);
    return !transport._stream?._writableState?.length;
  };
  return isEmpty(logger) && transports.every(isWritten);
}

function reportUnknown(name: string): void {
  reportDegraded(
    name,
    `this ${name} hides its buffers, so flush() cannot wait for its lines. Flush the logger yourself.`,
  );
}
