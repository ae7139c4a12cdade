import { homedir } from 'node:os';
import { parseArgs } from 'node:util';
import { misuse } from './failure.ts';

/** A `list` is a string flag that may be repeated. */
type Flags = Readonly<Record<string, 'string' | 'list' | 'boolean'>>;

interface Values {
  readonly string: string;
  readonly list: readonly string[];
  readonly boolean: true;
}

export interface Arguments<Known extends Flags> {
  readonly flags: { readonly [Name in keyof Known]?: Values[Known[Name]] };
  readonly positionals: readonly string[];
}

/** No flag has a short form, so `-type:timeout` is a positional: a negated filter. */
export function readArguments<const Known extends Flags>(
  command: string,
  args: string[],
  known: Known,
): Arguments<Known> {
  const options = Object.fromEntries(
    Object.entries(known).map(([name, kind]) => [name, { type: kind === 'boolean' ? kind : 'string' } as const]),
  );
  const disguised = args.map((arg) => (/^-[^-]/.test(arg) ? ` ${arg}` : arg));
  const flags: Record<string, Values[keyof Values]> = {};
  const positionals: string[] = [];
  const remedy = `See "faultline ${command} --help".`;
  for (const token of parseArgs({ args: disguised, options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') positionals.push(args[token.index] as string);
    if (token.kind !== 'option') continue;
    const { name, rawName, inlineValue } = token;
    const value = token.value?.trim();
    if (/\s/.test(name)) throw misuse(`"${rawName}" was read as a flag. Put -- before text that begins with --.`);
    if (!Object.hasOwn(known, name)) throw misuse(`${command} has no flag ${rawName}. ${remedy}`);
    if (known[name] === 'boolean') {
      if (inlineValue) throw misuse(`${rawName} takes no value. ${remedy}`);
      flags[name] = true;
    } else if (!value || value.startsWith('--')) throw misuse(`${rawName} needs a value. ${remedy}`);
    else if (known[name] === 'list') flags[name] = [...((flags[name] as string[] | undefined) ?? []), value];
    else flags[name] = name === 'data' ? expandHome(value) : value;
  }
  return { flags: flags as Arguments<Known>['flags'], positionals };
}

/** Only a shell expands `~`, and not in quotes or after `=`. A systemd unit or a Compose file leaves it as it is. */
export function expandHome(path: string): string {
  if (/^~[^/\\]/.test(path)) throw misuse(`the path "${path}" begins with ~ and a name. Write the whole path.`);
  return path.replace(/^~/, () => homedir());
}
