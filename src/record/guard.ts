import { Fault } from '../errors/create/fault.ts';
import { isThenable } from '../errors/handling/settle.ts';
import { type Callee, captureFrameLines } from '../errors/stacks/capture.ts';
import { frameText, headerText } from '../errors/stacks/frame-text.ts';
import { stackDepth } from '../errors/stacks/switch.ts';
import { invalid } from '../runtime/show.ts';
import { parseStack } from '../stack/parse.ts';
import { resolveFrames } from '../stack/resolve.ts';
import { recordError } from './record.ts';

const MISUSES = {
  'guard.never_bound': 'was never bound by "using", so its clean-up will not run',
  'guard.called_directly': 'had its clean-up called directly, which a throw would have skipped',
};

/**
 * A guard that runs `cleanUp` once, when the block of its `using` declaration ends. An asynchronous clean-up needs
 * `await using`. A guard that is not bound before the next turn of the event loop, or whose dispose method is called
 * directly, is recorded as an error with the place of this call.
 *
 * @example
 * await using _ = defer(() => connection.release());
 */
export function defer(cleanUp: () => PromiseLike<unknown>): AsyncDisposable;
export function defer(cleanUp: () => unknown): Disposable & AsyncDisposable;
export function defer(cleanUp: () => unknown): Disposable & AsyncDisposable {
  if (typeof cleanUp !== 'function') throw invalid('what to defer', 'a function', cleanUp);
  const created = captureFrameLines(defer, Math.max(stackDepth(), 1));
  const check = setImmediate(report, 'guard.never_bound', created);
  let isDone = false;

  function run(): unknown {
    if (isDone) return undefined;
    isDone = true;
    return cleanUp();
  }

  /** `using` reads the method at the declaration and calls it at the end of the block. */
  function bind<T>(getter: Callee, key: string, finish: () => T): () => T {
    clearImmediate(check);
    const read = captureFrameLines(getter, 1);
    return function dispose() {
      if (isOneExpression(read, captureFrameLines(dispose, 1), key)) report('guard.called_directly', created);
      return finish();
    };
  }

  function getDispose(): () => void {
    return bind(getDispose, '[Symbol.dispose]', () => {
      const result = run();
      // Plain `using` cannot wait for it, and a rejection that nobody hears would end the process.
      if (isThenable(result)) result.then(undefined, recordError);
    });
  }

  function getAsyncDispose(): () => Promise<void> {
    return bind(getAsyncDispose, '[Symbol.asyncDispose]', async () => void (await run()));
  }

  const methods = { [Symbol.dispose]: { get: getDispose }, [Symbol.asyncDispose]: { get: getAsyncDispose } };
  return Object.create(Object.prototype, methods);
}

/** In `guard[Symbol.dispose]()` the call stands right after the read: in one function, on one line, a key apart. */
function isOneExpression(readAt: string, calledAt: string, key: string): boolean {
  const [[read], [called]] = [parseStack(readAt), parseStack(calledAt)];
  if (!read?.column || !called?.column || called.column <= read.column) return false;
  if (read.function !== called.function || read.file !== called.file || read.line !== called.line) return false;
  // A block may fit on one line too, and a source map moves columns, so the line itself decides where it can be had.
  const line = resolveFrames([called])[0]?.source?.line;
  return line === undefined ? called.column - read.column === key.length : line.includes(key);
}

function report(id: keyof typeof MISUSES, trace: string): void {
  const [site = {}] = resolveFrames(parseStack(trace).slice(0, 1));
  const message = `the guard made at ${frameText(site)} ${MISUSES[id]}. Write "using guard = defer(...)".`;
  // Without the line, so that each place keeps its group when code moves.
  const { function: name, file = '' }: { function?: string; file?: string } = site;
  const fingerprint = `${id} ${name} ${file.split(/[/\\]/).at(-1)}`;
  const error = new Fault(message, { id, type: 'misuse', fingerprint, stacks: 'never' });
  error.stack = `${headerText(error.name, message)}\n${trace}`;
  recordError(error);
}
