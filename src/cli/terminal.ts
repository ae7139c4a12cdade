/** Everything that the commands print passes through here, so received text can never drive the terminal. */
import { harmless } from '../display/text.ts';

export { table } from '../display/text.ts';

export function print(text: string): void {
  process.stdout.write(`${harmless(text)}\n`);
}

export function report(message: string): void {
  process.stderr.write(`faultline: ${harmless(message)}\n`);
}
