import { enclosingClass, enclosingFunction } from './enclosing.ts';

/** What V8 puts around a function's own name: `new`, a receiver such as `Cart.`, and an alias. */
const NAME = /^(new )?(?:(.*)\.)?([^. ]+)( \[as .*\])?$/;
const SHORT = /^#?[\w$]{1,3}$/;
/** Bundlers add these to a name that two modules use. */
const ADDED_BY_BUNDLER = /^_|\$?\d+$/g;

/**
 * A frame's function name with the names that a minifier or bundler changed put back, from the original source.
 * Source maps name only identifiers, so they cannot say which function a place belongs to.
 */
export function restoreName(
  name: string,
  read: () => readonly string[],
  index: number,
  column: number,
): string | undefined {
  const [, construct = '', receiver, own, alias = ''] = NAME.exec(name) ?? [];
  if (own === undefined || !(mayBeRenamed(own) || mayBeRenamed(receiver))) return name;
  const lines = read();
  const restore = (part: string, find: () => string | undefined) => {
    if (!mayBeRenamed(part)) return part;
    const original = find();
    if (SHORT.test(part)) return original || (isDeclared(part, lines) ? part : undefined);
    return part.replace(ADDED_BY_BUNDLER, '') === original ? original : part;
  };
  const className = () => enclosingClass(lines, index, column);
  const restored = restore(own, construct ? className : () => enclosingFunction(lines, index, column)?.name);
  if (restored === undefined) return undefined;
  const owner = receiver === undefined || isDeclared(receiver, lines) ? receiver : restore(receiver, className);
  return `${construct}${owner === undefined ? '' : `${owner}.`}${restored}${alias}`;
}

/** V8 names some anonymous functions after the code before them, as in `parseUser.email`. An edit there changes the name. */
export function isMadeUp(name: string, read: () => readonly string[], index: number, column: number): boolean {
  if (!/^(?!module\.|exports\.)[a-z][\w$]*\.[\w$.]+$/.test(name)) return false;
  return enclosingFunction(read(), index, column)?.name === '';
}

function mayBeRenamed(name = ''): boolean {
  return SHORT.test(name) || name.replace(ADDED_BY_BUNDLER, '') !== name;
}

/** A name of one or two characters is in most files by chance, so only a longer one can be confirmed. */
function isDeclared(name: string, lines: readonly string[]): boolean {
  return name.length > 2 && lines.some((line) => line.includes(`${name}(`) || line.includes(`class ${name} `));
}
