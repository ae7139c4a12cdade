/** `fold` of query/fold.ts, as an expression. */
export function folded(text: string): string {
  const plain = String.raw`replaceRegexpAll(toValidUTF8(${text}), '\\x1b\\[[0-9;]*m', '')`;
  const spaced = String.raw`replaceRegexpAll(replaceRegexpAll(${plain}, '[\\s\\v\\p{Z}\\x{feff}]+', ' '), '\\p{Cc}', '${'\ufffd'}')`;
  const straight = `replaceRegexpAll(replaceRegexpAll(${spaced}, '[“”„]', '"'), '[‘’‚]', '''')`;
  return `normalizeUTF8NFC(replaceAll(lowerUTF8(${straight}), 'ς', 'σ'))`;
}
