const SPELLINGS = [
  /^([\da-f]{32})$/,
  /^([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/,
  // A W3C traceparent header.
  /^00-([\da-f]{32})-[\da-f]{16}-[\da-f]{2}$/,
];

/** The 32-digit id that `text` consists of, as people quote one: in capitals, with dashes, in quotes or brackets. */
export function identifierIn(text: string): string | undefined {
  const bare = /^[\s"'`“‘(<[#]*([\w-]+)[\s"'`”’)>\].,;]*$/.exec(text)?.[1]?.toLowerCase() ?? '';
  const digits = SPELLINGS.map((spelling) => spelling.exec(bare)?.[1]).find(Boolean);
  return digits?.replaceAll('-', '');
}
