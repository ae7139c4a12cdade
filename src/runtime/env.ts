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
