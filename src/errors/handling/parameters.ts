import { REDACTED } from '../../redaction/settings.ts';
import { checkOptions, invalid } from '../../runtime/show.ts';
import { addLayer } from '../create/wrap.ts';
import { Normalizer } from '../normalize/data.ts';
import { markSecrets } from '../normalize/secrets.ts';
import { PRINT_LIMITS } from '../normalize/tree.ts';
import type { Field } from '../read/access.ts';
import type { Callee } from '../stacks/capture.ts';

/** Comments and strings, which may hold brackets and commas, then brackets, commas, "..." and words. */
const TOKEN = /\/\/.*|\/\*[\s\S]*?\*\/|(["'`])(?:\\[\s\S]|(?!\1)[^\\])*\1|=>|\.\.\.|[()[\]{},]|[\p{ID_Continue}$]+/gu;

const MAX_PRINTED = 80;
const MAX_ARGUMENTS = 20;

export interface ParameterOptions {
  /** Default: the function's own. */
  name?: string;
  /** The parameters' names. Default: read from the function's source, which a minifier or `bind` takes away. */
  names?: readonly string[];
  /** Parameters to redact, by name or position, beyond those that the redaction rules know. */
  secret?: readonly (string | number)[];
}

/**
 * The same function, except that an error on its way out gains a layer with the call and its redacted arguments.
 *
 * @example
 * const login = withParameters(async function login(user: string, password: string) { ... });
 * // login(user="ada", password="[redacted]"): account is locked
 */
export function withParameters<F extends (...args: never[]) => unknown>(fn: F, options: ParameterOptions = {}): F {
  if (typeof fn !== 'function') throw invalid('what withParameters wraps', 'a function', fn);
  checkOptions('withParameters', options, ['name', 'names', 'secret']);
  const { name = fn.name || 'anonymous', names = parameterNames(fn), secret = [] } = options;
  const declared = names.map((parameter) => parameter?.replace('...', ''));
  const rest = names.findIndex((parameter) => parameter?.startsWith('...'));
  // A misspelt name would leave the secret in the open.
  const stray = secret.find((item) => typeof item === 'string' && !declared.includes(item));
  if (stray !== undefined) throw invalid(`a secret of ${name}`, `a position or one of (${declared.join(', ')})`, stray);

  function layerFor(error: unknown, args: readonly unknown[], callee: Callee): unknown {
    if (error === null || error === undefined) return error;
    const normalizer = new Normalizer(PRINT_LIMITS);
    const values = rest < 0 || args.length <= rest ? args : [...args.slice(0, rest), args.slice(rest)];
    const shown = values.slice(0, MAX_ARGUMENTS).map((value, index): Field => {
      const key = declared[index];
      const isListed = secret.some((item) => item === key || item === index || (index === rest && Number(item) > rest));
      if (isListed) normalizer.secrets.add(value);
      return [key ?? String(index), isListed ? REDACTED : value];
    });
    const call = normalizer.secrets.removeFrom(normalizer.fields(shown, { redact: true, opaque: true }));
    const texts = shown.map(([key], index) => (declared[index] ? `${key}=` : '') + printed(call[key]));
    const message = `${name}(${texts.join(', ')}${values.length > shown.length ? ', …' : ''})`;
    const layer = addLayer(error, { message, attributes: shown.length > 0 ? { [`call.${name}`]: call } : {} }, callee);
    // The error's own message may quote a secret argument, which the layer no longer holds.
    const { values: found } = normalizer.secrets;
    if (found.length > 0) markSecrets(layer, () => found);
    return layer;
  }

  function wrapped(this: unknown, ...args: unknown[]): unknown {
    let result: unknown;
    try {
      result = Reflect.apply(fn, this, args);
    } catch (error) {
      throw layerFor(error, args, wrapped);
    }
    // Other thenables, such as query builders, start their work on `then` and have methods that a promise would lose.
    if (!process.getBuiltinModule('node:util').types.isPromise(result)) return result;
    return result.catch(function rejected(error: unknown) {
      throw layerFor(error, args, rejected);
    });
  }
  return Object.defineProperties(wrapped, { name: { value: name }, length: { value: fn.length } }) as unknown as F;
}

function printed(value: unknown): string {
  const text = JSON.stringify(value) ?? 'undefined';
  return text.length > MAX_PRINTED ? `${text.slice(0, MAX_PRINTED)}…` : text;
}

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
