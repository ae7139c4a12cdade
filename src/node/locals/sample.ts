import type { Debugger } from 'node:inspector';
import type { DebuggerSession } from '../../internals/inspector.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { originOf } from '../../stack/origin.ts';
import type { Script } from './script.ts';
import { copyValue, ownValue } from './values.ts';

const MAX_FRAMES = 5;
const MAX_VARIABLES = 32;
const OWN_SCOPES = new Set(['block', 'catch', 'local', 'module']);
const COMMONJS_NAMES = new Set(['exports', 'require', 'module', '__filename', '__dirname']);

type Variables = Record<string, unknown>;

/** The variables of the app's functions at one pause, innermost first. */
export type Sample = readonly { readonly file: string; readonly line: number; readonly variables: Variables }[];

export function takeSample(
  callFrames: readonly Debugger.CallFrame[],
  scripts: ReadonlyMap<string, Script>,
  session: DebuggerSession,
): Sample {
  const sample: Sample[number][] = [];
  for (const { location, scopeChain } of callFrames) {
    const script = scripts.get(location.scriptId);
    const place = script?.original(location);
    if (!script || !place || !originOf(place.file).inApp) continue;
    const variables = variablesIn(scopeChain, script, session);
    if (sample.push({ file: place.file, line: place.line, variables }) === MAX_FRAMES) break;
  }
  return sample;
}

/** The variables for each of an error's frames that the sample has, by the frame's index. */
export function variablesByFrame([first, ...callers]: Sample, frames: readonly StackFrame[]): Map<number, Variables> {
  const found = new Map<number, Variables>();
  // The pause may be at the start of the failing statement, which can be a few lines above the frame's position.
  let index = frames.findIndex((frame) => frame.inApp);
  if (!first || frames[index]?.file !== first.file) return found;
  found.set(index, first.variables);
  for (const { file, line, variables } of callers) {
    index = frames.findIndex((frame, other) => other > index && frame.file === file && frame.line === line);
    if (index < 0) break;
    found.set(index, variables);
  }
  return found;
}

/** The function's own variables, with those of the blocks that it is in. An inner name hides an outer one. */
function variablesIn(scopeChain: readonly Debugger.Scope[], script: Script, session: DebuggerSession): Variables {
  const variables = new Map<string, unknown>();
  for (const scope of scopeChain) {
    if (!OWN_SCOPES.has(scope.type)) break;
    const values = Object(session.objectOf(scope.object.objectId));
    for (const generatedName of Object.keys(values)) {
      if (variables.size === MAX_VARIABLES || COMMONJS_NAMES.has(generatedName)) continue;
      try {
        const value = ownValue(values, generatedName);
        const name = script.originalName(generatedName, scope);
        if (typeof value !== 'function' && !variables.has(name)) variables.set(name, copyValue(value));
      } catch {
        // V8 has optimised the variable away, or it is not declared yet.
      }
    }
    if (scope.type === 'local') break;
  }
  return Object.fromEntries(variables);
}
