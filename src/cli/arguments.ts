import { parseArgs } from 'node:util';
import { misuse } from './failure.ts';

type Flags = Readonly<Record<string, 'string' | 'boolean'>>;

export interface Arguments<Known extends Flags> {
  readonly flags: { readonly [Name in keyof Known]?: Known[Name] extends 'string' ? string : true };
  readonly positionals: readonly string[];
}

/** No flag has a short form, so `-type:timeout` is a positional: a negated filter. */
export function readArguments<const Known extends Flags>(
  command: string,
  args: string[],
  known: Known,
): Arguments<Known> {
  const options = Object.fromEntries(Object.entries(known).map(([name, type]) => [name, { type }]));
  const disguised = args.map((arg) => (/^-[^-]/.test(arg) ? ` ${arg}` : arg));
  const flags: Record<string, string | true> = {};
  const positionals: string[] = [];
  const remedy = `See "faultline ${command} --help".`;
  for (const token of parseArgs({ args: disguised, options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') positionals.push(args[token.index] as string);
    if (token.kind !== 'option') continue;
    const { name, rawName, inlineValue } = token;
    const value = token.value?.trim();
    if (!Object.hasOwn(known, name)) throw misuse(`${command} has no flag ${rawName}. ${remedy}`);
    if (known[name] === 'boolean' && inlineValue) throw misuse(`${rawName} takes no value. ${remedy}`);
    if (known[name] === 'string' && (!value || value.startsWith('--')))
      throw misuse(`${rawName} needs a value. ${remedy}`);
    flags[name] = value ?? true;
  }
  return { flags: flags as Arguments<Known>['flags'], positionals };
}
