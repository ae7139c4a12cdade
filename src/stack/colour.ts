// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes open with the escape character
const COLOUR = /\u001b\[[\d;]*m/g;

/** Text that was written for a terminal, without its colour codes. */
export function withoutColour(text: string): string {
  return text.replace(COLOUR, '');
}
