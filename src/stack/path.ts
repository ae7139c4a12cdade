const FILE_URL = /^file:\/\/([^/]*)(\/[^?#]*)/;

/** A script's name as a path. It goes by the text alone, because the stack may come from another platform. */
export function pathOf(script: string): string {
  // A data: URL is the module's whole source.
  if (script.startsWith('data:')) return script.split(',', 1)[0] as string;
  const [, host, encoded] = FILE_URL.exec(script) ?? [];
  if (encoded === undefined) return script;
  const path = percentDecoded(encoded);
  if (host && host !== 'localhost') return `\\\\${host}${path.replaceAll('/', '\\')}`;
  return /^\/[a-z]:\//i.test(path) ? path.slice(1).replaceAll('/', '\\') : path;
}

/** A part of a URL. If a percent sign in it starts no escape, the text stands as it is. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
