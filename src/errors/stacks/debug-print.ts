import { currentFrames, filterFrames } from './frames.ts';

/**
 * Prints values to stderr as `console.error` does, after the file, line and function of this call.
 *
 * @example
 * debugPrint('cart', cart); // src/cart.ts:12 checkout: cart { items: 2 }
 */
export function debugPrint(...values: unknown[]): void {
  const [frame] = filterFrames(currentFrames(debugPrint, 1), { stripPrefix: process.cwd() });
  const place = frame?.file ? `${frame.file}:${frame.line}` : '<unknown>';
  console.error('%s', `${place}${frame?.function ? ` ${frame.function}` : ''}:`, ...values);
}
