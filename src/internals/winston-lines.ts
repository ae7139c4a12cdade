import { isObject } from '../errors/read/access.ts';
import { hiddenField } from '../runtime/hidden-field.ts';
import { guarded } from './guard.ts';
import { onModuleLoad } from './module-hook.ts';
import { patch } from './patch.ts';
import { undoAll } from './undo.ts';

const FEATURE = 'the winston hook';

export type WinstonInfo = Readonly<Record<string | symbol, unknown>>;

export interface WinstonLogger {
  readonly levels: Readonly<Record<string, number>>;
  readonly silent?: boolean;
  isLevelEnabled?(level: string): boolean;
}

/** Follows one line through a winston logger. */
export interface WinstonLineObserver {
  /** The logger's format has run, and has not dropped the line. Under back pressure this comes after `onWritten`. */
  onFormatted(formatted: WinstonInfo): void;
  /** The app's call is about to return. */
  onWritten(): void;
}

/** @param given What the app passed, which differs from `info` where a child logger has copied it. */
type OnWrite = (logger: WinstonLogger, info: WinstonInfo, given: unknown) => WinstonLineObserver | undefined;

type Method = (this: WinstonLogger, info: WinstonInfo, ...rest: unknown[]) => unknown;
type Prototype = Record<'write' | 'push' | '_transform' | '_addDefaultMeta', Method>;

let writes = 0;

/** Whether a logger is writing now. Its console transport may then call the console. */
export function isWinstonWriting(): boolean {
  return writes > 0;
}

/** Tells `onWrite` about each line that is given to a winston 3 logger or to a child of one. Returns the undo. */
export function watchWinston(onWrite: OnWrite): () => void {
  return onModuleLoad<{ prototype: Prototype }>({ package: 'winston', file: 'lib/winston/logger.js' }, (Logger) =>
    // winston 2 has a file of this name too, whose logger is no stream.
    typeof Logger.prototype?._transform === 'function' ? patchLogger(Logger.prototype, onWrite) : undefined,
  );
}

function patchLogger(prototype: Prototype, onWrite: OnWrite): () => void {
  const observers = hiddenField<WinstonLineObserver | undefined>();
  const begin = guarded(FEATURE, onWrite);
  const formatted = guarded(FEATURE, (observer: WinstonLineObserver, info: WinstonInfo) => observer.onFormatted(info));
  const written = guarded(FEATURE, (observer: WinstonLineObserver) => observer.onWritten());
  let given: unknown;
  let formatting: WinstonLineObserver | undefined;

  const around = (key: keyof Prototype, wrap: (original: Method) => Method) =>
    typeof prototype[key] !== 'function'
      ? undefined
      : patch(prototype, key, (original, active) => {
          const wrapped = wrap(original);
          return function (...args) {
            return (active() && isObject(args[0]) ? wrapped : original).apply(this, args);
          };
        });

  return undoAll([
    // This is the last place where a child logger still has the error object. Its `write` passes on a plain copy.
    around('_addDefaultMeta', (original) => {
      return function (...args) {
        const result = original.apply(this, args);
        given = args[0];
        return result;
      };
    }),
    around('write', (original) => {
      return function (...args) {
        const observer = begin(this, args[0], given ?? args[0]);
        given = undefined;
        observers.set(args[0], observer);
        writes++;
        try {
          return original.apply(this, args);
        } finally {
          writes--;
          if (observer) written(observer);
        }
      };
    }),
    around('_transform', (original) => {
      return function (...args) {
        const outer = formatting;
        formatting = observers.get(args[0]);
        observers.set(args[0], undefined);
        try {
          return original.apply(this, args);
        } finally {
          formatting = outer;
        }
      };
    }),
    around('push', (original) => {
      return function (...args) {
        if (formatting) formatted(formatting, args[0]);
        return original.apply(this, args);
      };
    }),
  ]);
}
