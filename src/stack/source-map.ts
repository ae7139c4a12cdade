import { AnyMap, originalPositionFor, type TraceMap } from '@jridgewell/trace-mapping';
import { pathOf } from './path.ts';
import { readSourceMap } from './source-file.ts';

export interface SourceMap {
  readonly trace: TraceMap;
  /** The length of its JSON. */
  readonly size: number;
}

export interface OriginalPosition {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** What the identifier at this position was called, if the map says. */
  readonly name: string | undefined;
}

const COMMENT = '//# sourceMappingURL=';

/** The map that a script names in its last comment, inline or in a file. A broken map counts as none. */
export function loadSourceMap(file: string, text: string): SourceMap | undefined {
  const reference = mapReferenceIn(text);
  if (reference === undefined) return undefined;
  try {
    const script = process.getBuiltinModule('node:url').pathToFileURL(file).href;
    const inline = reference.startsWith('data:');
    const url = inline ? script : new URL(reference, script).href;
    const json = inline ? inlineMapIn(text) : readSourceMap(pathOf(url));
    return json === undefined ? undefined : parseSourceMap(json, url);
  } catch {
    return undefined;
  }
}

/** The URL in a script's last source map comment. */
export function mapReferenceIn(text: string): string | undefined {
  const comment = text.lastIndexOf(COMMENT);
  if (comment < 0) return undefined;
  // Code after it means that this was a string which mentions such a comment, or a leftover inside a bundle.
  const [reference = '', ...rest] = text.slice(comment + COMMENT.length).split('\n');
  return rest.every((line) => /^\s*(?:\/\/|$)/.test(line)) ? reference.trim() : undefined;
}

/** The JSON of a map that the script carries in that comment. */
export function inlineMapIn(text: string): string | undefined {
  const reference = mapReferenceIn(text);
  return reference?.startsWith('data:') ? decodeDataUrl(reference) : undefined;
}

/** Throws if the JSON is no source map. The map's sources are relative to `url`. */
export function parseSourceMap(json: string, url: string): SourceMap {
  return { trace: new AnyMap(json, url), size: json.length };
}

/** Lines and columns count from 1, as they do in stacks. */
export function originalPosition({ trace }: SourceMap, line: number, column: number): OriginalPosition | undefined {
  const found = originalPositionFor(trace, { line, column: column - 1 });
  if (found.source === null) return undefined;
  return { file: pathOf(found.source), line: found.line, column: found.column + 1, name: found.name ?? undefined };
}

/** An original file's text, if the map carries it. */
export function originalText({ trace }: SourceMap, file: string): string | undefined {
  return trace.sourcesContent?.[trace.resolvedSources.findIndex((source) => pathOf(source) === file)] ?? undefined;
}

function decodeDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const data = url.slice(comma + 1);
  return url.slice(0, comma).endsWith(';base64') ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data);
}
