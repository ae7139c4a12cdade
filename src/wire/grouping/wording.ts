import { messagePatternOf } from '../message-pattern.ts';

/** Values that the general pattern would take for words: the text that JSON.parse quotes, and a host's name. */
const VALUES = /(?<=Unexpected token )'.*(?= is not valid JSON)|(?<=\b(?:ENOTFOUND|EAI_AGAIN) )\S+/s;
/** How V8, Firefox and Safari name the property or variable that is at fault. */
const IDENTIFIERS = [
  /\((?:reading|setting) '([^']*)'\)/,
  /\bproperty ['"]([^'"]*)['"]/,
  /\(evaluating '[^']*?([\w$]*)'\)/,
  /(?<![\w$])([\w$]+) is (?:not (?:a function|a constructor|defined|iterable)|undefined|null)\b/,
];

/** A message without its values. The property in "Cannot read properties of…" is code, so it stays. */
export function wordingOf(message: string): string {
  const pattern = messagePatternOf(message.replace(VALUES, '0'));
  const identifier = identifierIn(message);
  return identifier === undefined || pattern.includes(identifier) ? pattern : `${pattern} ${identifier}`;
}

/** The words that open a message, up to its first value. */
export function firstWordsOf(message: string, count: number): string {
  const [line = ''] = message.trimStart().slice(0, 200).split('\n', 1);
  return (wordingOf(line).split('*', 1)[0] ?? '').trim().split(' ', count).join(' ');
}

/** The name in one of the engine's own messages. It is empty if it looks minified, or like a value used as a key. */
export function identifierIn(message: string): string | undefined {
  const start = message.slice(0, 300);
  const name = IDENTIFIERS.map((pattern) => pattern.exec(start)?.[1]).find((found) => found !== undefined);
  if (name === undefined) return undefined;
  return (name.length > 2 || name === 'id') && messagePatternOf(name) === name ? name : '';
}
