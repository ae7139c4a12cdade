import type { Debugger } from 'node:inspector';
import { generatedPositionFor, traceSegment } from '@jridgewell/trace-mapping';
import type { DebuggerSession } from '../../internals/inspector.ts';
import { linesOf } from '../../stack/excerpt.ts';
import { pathOf } from '../../stack/path.ts';
import { loadSourceMap, originalPosition, type SourceMap } from '../../stack/source-map.ts';

/** A place as a stack names it. Lines and columns count from 1, where the debugger counts from 0. */
export interface Site {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** How far above a site its statement may begin. */
const STATEMENT_LINES = 20;
const MAX_CANDIDATES = 20;
const MAX_SCOPE_LINES = 500;

/** One of the app's scripts as the debugger has it, which may be a bundle or the output of a loader. */
export class Script {
  readonly #id: string;
  readonly #file: string;
  readonly #hasMap: boolean;
  readonly #session: () => DebuggerSession | undefined;
  #loaded: { text: string; map: SourceMap | undefined } | undefined;

  constructor(parsed: Debugger.ScriptParsedEventDataType, session: () => DebuggerSession | undefined) {
    this.#id = parsed.scriptId;
    this.#file = pathOf(parsed.url);
    this.#hasMap = Boolean(parsed.sourceMapURL);
    this.#session = session;
  }

  /** Where to stop so that the code at the site is about to run. Nothing if the site is not in this script. */
  breakLocation(site: Site): Debugger.Location | undefined {
    const position = this.#generated(site);
    if (!position) return undefined;
    // A breakpoint that is set at the site itself may slide past it, even into the next function.
    const start = { scriptId: this.#id, lineNumber: Math.max(position.lineNumber - STATEMENT_LINES, 0) };
    const before = this.#breakLocations({ start, end: { ...position, columnNumber: position.columnNumber + 1 } });
    const endOfFunction = (from: Debugger.Location) =>
      JSON.stringify(this.#breakLocations({ start: from, restrictToFunction: true }).at(-1));
    const end = endOfFunction(position);
    return before.slice(-MAX_CANDIDATES).findLast((location) => endOfFunction(location) === end);
  }

  isOnLineOf(site: Site, { lineNumber }: Debugger.Location): boolean {
    return this.#generated(site)?.lineNumber === lineNumber;
  }

  /** The file and line that a snapshot shows for this location. */
  original({ lineNumber, columnNumber = 0 }: Debugger.Location): Pick<Site, 'file' | 'line'> {
    const { map } = this.#load();
    return (
      (map && originalPosition(map, lineNumber + 1, columnNumber + 1)) ?? { file: this.#file, line: lineNumber + 1 }
    );
  }

  /** What a variable was called before a minifier renamed it. A map says so where the name stands in the code. */
  originalName(name: string, { startLocation, endLocation }: Debugger.Scope): string {
    const { text, map } = this.#load();
    if (!map || !startLocation || !endLocation) return name;
    const { lineNumber: first, columnNumber = 0 } = startLocation;
    const use = new RegExp(`(?<![\\w$]|[^.]\\.)${name.replaceAll('$', '\\$')}(?![\\w$])`, 'g');
    const lines = linesOf(text, first + 1, Math.min(endLocation.lineNumber, first + MAX_SCOPE_LINES) + 1);
    for (const [offset, line] of lines.entries()) {
      use.lastIndex = offset === 0 ? columnNumber : 0;
      for (const { index } of line.matchAll(use)) {
        const segment = traceSegment(map.trace, first + offset, index);
        if (segment?.[0] === index) return map.trace.names[segment[4] ?? -1] ?? name;
      }
    }
    return name;
  }

  /** Node and loaders such as tsx may have applied the source map to the stack already. That is undone here. */
  #generated({ file, line, column }: Site): Required<Debugger.Location> | undefined {
    const trace = process.sourceMapsEnabled ? this.#load().map?.trace : undefined;
    const source = trace?.resolvedSources.find((url) => pathOf(url) === file);
    const mapped = trace && source ? generatedPositionFor(trace, { source, line, column: column - 1 }) : undefined;
    if (mapped?.line) return { scriptId: this.#id, lineNumber: mapped.line - 1, columnNumber: mapped.column };
    return file === this.#file ? { scriptId: this.#id, lineNumber: line - 1, columnNumber: column - 1 } : undefined;
  }

  #breakLocations(range: Debugger.GetPossibleBreakpointsParameterType): Debugger.Location[] {
    const answer = this.#session()?.call<Debugger.GetPossibleBreakpointsReturnType>(
      'Debugger.getPossibleBreakpoints',
      range,
    );
    return answer?.locations.map(({ type, ...location }) => location) ?? [];
  }

  #load(): { text: string; map: SourceMap | undefined } {
    if (!this.#loaded) {
      const session = this.#hasMap ? this.#session() : undefined;
      const answer = session?.call<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', {
        scriptId: this.#id,
      });
      const text = answer?.scriptSource ?? '';
      this.#loaded = { text, map: loadSourceMap(this.#file, text) };
    }
    return this.#loaded;
  }
}
