/** Comments and strings, which may hold brackets and commas, then brackets, commas, "..." and words. */
const TOKEN = /\/\/.*|\/\*[\s\S]*?\*\/|(["'`])(?:\\[\s\S]|(?!\1)[^\\])*\1|=>|\.\.\.|[()[\]{},]|[\p{ID_Continue}$]+/gu;

/**
 * The names in a function's parameter list, as far as its source shows them. A destructured parameter has none, and a
 * rest parameter's starts with "...".
 */
export function parameterNames(fn: (...args: never[]) => unknown): (string | undefined)[] {
  const source = Function.prototype.toString.call(fn);
  const names: (string | undefined)[] = [];
  let depth = 0;
  let last = '';
  for (const [token] of source.matchAll(TOKEN)) {
    if (token.startsWith('/')) continue;
    if (depth === 0 && token === '=>') return [last];
    if (depth === 1 && token === ')') break;
    if (depth === 1 && token !== '...' && (last === '(' || last === ',' || last === '...')) {
      names.push(token === '{' || token === '[' ? undefined : `${last === '...' ? last : ''}${token}`);
    }
    if (depth === 0 ? token === '(' : '([{'.includes(token)) depth++;
    else if (depth > 0 && ')]}'.includes(token)) depth--;
    last = token;
  }
  return names;
}
