import { get } from '../errors/read/access.ts';
import { subscribeTo } from './diagnostics.ts';
import { guarded } from './guard.ts';
import { onModuleLoad } from './module-hook.ts';
import { patch } from './patch.ts';
import { undoAll } from './undo.ts';
import { isBefore } from './version.ts';

const FEATURE = 'the pino hook';
const HOOKS = Symbol.for('pino.hooks');

export interface PinoInstance {
  readonly levels: { readonly labels: Record<number, string>; readonly values: Record<string, number> };
}

/** One line of a pino logger, of any version. */
export interface PinoLine {
  readonly instance: PinoInstance;
  /** As the app gave them, before pino's serialisers and its redaction. */
  readonly arguments: readonly [fields: unknown, message: unknown, level: number, ...rest: unknown[]];
  /** The JSON, after them. It is missing if a serialiser threw. */
  readonly result?: string;
}

type AsJson = (this: PinoInstance, ...args: PinoLine['arguments']) => string;

/** Tells `onLine` about each line that pino is about to write. Returns the undo. */
export function watchPino(onLine: (line: PinoLine) => void): () => void {
  const notify = guarded(FEATURE, onLine);
  return undoAll([
    subscribeTo(FEATURE, { 'tracing:pino_asJson:end': onLine }),
    onModuleLoad<() => object>({ package: 'pino', file: 'lib/proto.js' }, (createLogger, version) => {
      if (!isBefore(version, 9, 10)) return undefined;
      const prototype: Record<symbol, AsJson> = Object.getPrototypeOf(createLogger());
      const key = pinoSymbol(prototype, 'asJson');
      if (!key) throw new Error(`pino ${version} has no asJson method`);
      return patch(prototype, key, (original, active) => {
        return function asJson(...args) {
          const result = original.apply(this, args);
          if (active()) notify({ instance: this, arguments: args, result });
          return result;
        };
      });
    }),
  ]);
}

/** The line as it reaches the stream. The `streamWrite` hook exists so that an app can redact the finished text. */
export function writtenLine(logger: PinoInstance, json: string): string {
  const hook = get(get(logger, HOOKS), 'streamWrite');
  return typeof hook === 'function' ? String(hook(json)) : json;
}

export function messageKeyOf(logger: PinoInstance): string {
  const key = pinoSetting(logger, 'messageKey');
  return typeof key === 'string' ? key : 'msg';
}

/** Whether the logger has the option `redact`. */
export function hasRedaction(logger: PinoInstance): boolean {
  return Reflect.ownKeys(Object(pinoSetting(logger, 'stringifiers'))).length > 0;
}

function pinoSetting(logger: object, name: string): unknown {
  const key = pinoSymbol(logger, name);
  return key && get(logger, key);
}

/** Each copy of pino has symbols of its own, so they are found by their description. */
export function pinoSymbol(logger: object, name: string): symbol | undefined {
  for (let holder = logger; holder; holder = Object.getPrototypeOf(holder)) {
    const key = Object.getOwnPropertySymbols(holder).find(({ description }) => description === `pino.${name}`);
    if (key) return key;
  }
  return undefined;
}
