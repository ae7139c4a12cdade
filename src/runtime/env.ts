import { warnOnce } from './warn.ts';

/** An environment variable without stray spaces or one pair of quotes around it. An empty value counts as unset. */
export function readEnv(name: string): string | undefined {
  try {
    const value = process.env[name]?.trim();
    return value?.replace(/^(["'])(.*)\1$/s, '$2').trim() || undefined;
  } catch {
    // Deno throws when it runs without permission to read the environment.
    return undefined;
  }
}

/** A variable read by `parse`. A value that it does not understand is reported once and ignored. */
export function envSetting<T>(name: string, expected: string, parse: (text: string) => T | undefined): T | undefined {
  const text = readEnv(name);
  if (text === undefined) return undefined;
  const value = parse(text.toLowerCase());
  if (value === undefined) warnOnce(name, `${name} must be ${expected}, but it is "${text}". It is ignored.`);
  return value;
}

export function parseSwitch(text: string): boolean | undefined {
  if (/^(?:true|on|yes|1)$/.test(text)) return true;
  return /^(?:false|off|no|0)$/.test(text) ? false : undefined;
}

/** Warns once if not. Without `process.getBuiltinModule`, which Node 21 and 22.0 to 22.2 lack, nothing can be sent. */
export function isSupportedNode(): boolean {
  if (typeof process.getBuiltinModule === 'function') return true;
  const cause = `Node ${process.versions?.node} is not supported, so errors may not be delivered`;
  warnOnce('node', `${cause}. Use Node 20.19, or 22.3 or later.`);
  return false;
}
