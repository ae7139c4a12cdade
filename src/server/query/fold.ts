import { withoutColour } from '../../stack/colour.ts';

const NEEDS_MORE_THAN_CASE = /[^ -~]| {2}/;

/**
 * The form in which text is stored for searching, and searched for. It removes the differences that copying and
 * pasting bring: case, colour codes, line breaks, curly quotes and decomposed accents.
 */
export function fold(text: string): string {
  if (!NEEDS_MORE_THAN_CASE.test(text)) return text.toLowerCase();
  return (
    straightenQuotes(withoutColour(text))
      .replace(/\s+/g, ' ')
      .replace(/[\p{Cc}\p{Cs}]/gu, '\ufffd')
      .toLowerCase()
      // Greek has a second lower-case sigma for the end of a word, and a pasted part may end anywhere.
      .replaceAll('ς', 'σ')
      .normalize('NFC')
  );
}

/** Every offset stays the same. */
export function straightenQuotes(text: string): string {
  return text.replace(/[“”„]/g, '"').replace(/[‘’‚]/g, "'");
}
